// The addon's loops for a batch, against the TypeScript that does the same work line by line.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { selectBackend } from '../../../src/backend/select';
import { Format, Subject } from '../../../src/cli/cat-file/batch/header-format';
import { HeaderWriter } from '../../../src/cli/cat-file/batch/header-writer';
import { IdSplitter } from '../../../src/cli/cat-file/batch/id-splitter';
import { Lines } from '../../../src/cli/cat-file/batch/lines';
import { addName } from '../../../src/cli/cat-file/batch/protocol';
import { Requests, Verb } from '../../../src/cli/cat-file/batch/requests';
import { isNative } from '../../support/node';
import { randomBytes } from '../../support/random';

const idLengths = fc.constantFrom(20, 32);
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength });

describe.runIf(isNative)('the addon', () => {
  /** The requests of `input`, and how many of them the addon took. */
  function split(input, idLength, delimiter, withRest, byAddon) {
    const backend = selectBackend();
    const lines = new Lines(delimiter, backend);
    const requests = new Requests(idLength, backend);
    const splitter = new IdSplitter(backend, lines.region, idLength, delimiter, withRest);
    lines.filled = lines.buffer.write(input, 'latin1');
    let taken = 0;
    for (; ; addName(lines, Verb.Info, withRest, requests)) {
      taken -= requests.count;
      if (byAddon) splitter.addIds(Verb.Info, lines, requests, 1000);
      taken += requests.count;
      if (!lines.next()) break;
    }
    const found = Array.from({ length: requests.count }, (_, at) => [
      requests.namedAt(at)?.name ?? requests.ids.subarray(at * idLength, (at + 1) * idLength),
      withRest && input.slice(requests.rests[2 * at], requests.rests[2 * at + 1]),
    ]);
    lines.region.release();
    return { found, taken, unread: lines.unread };
  }

  test('splits lines as TypeScript does', () => {
    const line = fc.tuple(fc.nat(), fc.option(textOf('aA0g ', 2), { freq: 2 }), textOf(' \t\r\n\0a\xff', 5));
    const property = fc.property(
      fc.tuple(idLengths, fc.constantFrom('\n', '\0'), fc.boolean(), fc.array(line, { maxLength: 30 })),
      ([idLength, ending, withRest, odd]) => {
        const id = (seed) => randomBytes(idLength, seed).toString('hex');
        const plain = Array.from({ length: 40 }, (_, seed) => id(seed) + (withRest ? ' path' : ''));
        const changed = odd.map(
          ([seed, end, rest]) => (end === null ? id(seed) : id(seed).slice(1) + end) + rest,
        );
        const input = [...plain, ...changed, ...plain].join(ending);
        const [ours, twins] = [true, false].map((byAddon) =>
          split(input, idLength, ending.charCodeAt(0), withRest, byAddon),
        );
        expect(ours.taken).toBeGreaterThanOrEqual(plain.length);
        expect({ ...ours, taken: 0 }).toEqual(twins);
      },
    );
    fc.assert(property, { numRuns: 200 });
  });

  test('writes headers as TypeScript does, within the room that the format asks for', () => {
    const atoms = [
      'objectname',
      'objecttype',
      'objectsize',
      'objectsize:disk',
      'objectmode',
      'deltabase',
      'rest',
    ];
    const formats = textOf([...atoms.map((atom) => `%(${atom})`), ' ', '%%', '\xe9'], 8);
    const size = fc.oneof(fc.nat(1000), fc.maxSafeNat());
    const item = fc.tuple(fc.integer({ min: 1, max: 4 }), size, size, fc.nat(20));
    const backend = selectBackend();
    const input = backend.allocate(100);
    randomBytes(100, 1).copy(input.view());
    const property = fc.property(
      idLengths,
      formats,
      fc.array(item, { minLength: 1 }),
      (idLength, text, items) => {
        const count = items.length;
        const column = (at) => items.map((values) => values[at]);
        const storage = { diskSizes: Float64Array.from(column(2)), bases: randomBytes(count * idLength, 2) };
        const [ids, types, sizes] = [
          randomBytes(count * idLength, 3),
          Uint8Array.from(column(0)),
          Float64Array.from(column(1)),
        ];
        const rests = Uint32Array.from(column(3).flatMap((length, at) => [at, at + length]));
        const format = new Format(text, 0x0a, idLength);
        const room = format.roomFor(
          count,
          column(3).reduce((a, b) => a + b),
        );

        const expected = Buffer.alloc(room);
        let end = 0;
        items.forEach(([type, size, diskSize], at) => {
          const place = {
            idAt: at * idLength,
            baseAt: at * idLength,
            restStart: rests[2 * at],
            restEnd: rests[2 * at + 1],
          };
          const subject = {
            ...new Subject(),
            ...place,
            ids,
            type,
            size,
            diskSize,
            bases: storage.bases,
            input: input.view(),
          };
          end = format.write(subject, expected, end);
        });

        const writer = new HeaderWriter(backend, format, idLength, input);
        writer.load({ count, ids, types, sizes, storage }, rests);
        const written = Buffer.alloc(room);
        expect(writer.write(1, count, written, writer.write(0, 1, written, 0))).toBe(end);
        expect(written.toString('latin1')).toBe(expected.toString('latin1'));
        expect(writer.write(0, count, Buffer.alloc(end - 1), 0)).toBe(-1);
      },
    );
    fc.assert(property, { numRuns: 200 });
  });
});
