// `Op.Walk` and `Op.Frame` in JavaScript, as native/kernels/walk.cc and native/kernels/frame.cc do them in C++.
import { orNothing } from '../../../errors';
import { allocateBuffer } from '../../backend';
import { Frame, FrameStep } from '../../frame';
import { Items, MAX_ITEMS } from '../../items';
import { Failure } from '../../ops';
import { INFLATED_PER_WALK, ROW_BYTES, RowDouble, Rows, RowShort } from '../../rows';
import type { Range } from '../contents';
import type { Pieces } from '../pieces';
import { applyDelta, inflateDelta } from './delta';
import type { PlainWork } from './inflate';

const NOTHING = Buffer.alloc(0);

function frameOf({ buffer, byteOffset, length }: Buffer, items: Items): Frame {
  return new Frame(new Uint16Array(buffer, byteOffset, length / 2), items.idLength);
}

export function* walk(pieces: Pieces, pack: Range, links: Buffer[], table: Buffer, block: Buffer): PlainWork {
  const [rowBytes, steps, ids, ...slots] = links;
  const items = new Items(table);
  const frame = frameOf(steps, items);
  const { doubles, shorts } = new Rows(rowBytes);
  const count = Math.min(rowBytes.length / ROW_BYTES, MAX_ITEMS);
  let item = 0;
  for (let used = 0, inflated = 0; item < count; item++) {
    const dataAt = doubles[item * RowDouble.Count + RowDouble.DataAt];
    const length = doubles[item * RowDouble.Count + RowDouble.Length];
    const from = shorts[item * RowShort.Count + RowShort.From];
    const type = shorts[item * RowShort.Count + RowShort.Type];
    const isItem = shorts[item * RowShort.Count + RowShort.IsItem] !== 0;
    const base = (from >= 0 && slots[from]) || NOTHING;
    const source = { contents: pack.contents, offset: pack.offset + dataAt, length: pack.length - dataAt };

    const isTried = type !== 0 && dataAt <= pack.length;
    let size = isTried ? length : Failure.Unreadable;
    if (
      isTried &&
      item > 0 &&
      (inflated >= INFLATED_PER_WALK || base.length + length > block.length - used)
    ) {
      items.sizes[item] = 0;
      break;
    }
    let delta: Buffer | undefined;
    if (isTried && from >= 0) {
      delta = orNothing(() => allocateBuffer(length));
      size = delta ? yield* inflateDelta({ pieces, source, target: delta }) : Failure.NoMemory;
    }

    let object: Buffer = NOTHING;
    if (size >= 0) {
      const before = isItem ? frame.before(type, size) : 0;
      const needed = before + size + (isItem ? frame.after(type) : 0);
      if (needed > block.length - used) {
        items.sizes[item] = size;
        break;
      }
      items.offsets[item] = used + before;
      object = block.subarray(used + before, used + before + size);
      used += needed;
      inflated += length;
      const outcome = delta
        ? yield* applyDelta(base, delta, object)
        : yield { pieces, source, target: object };
      if (outcome < 0) size = outcome;
    }
    slots[shorts[item * RowShort.Count + RowShort.To]] = size < 0 ? NOTHING : object;
    items.sizes[item] = size;
    items.types[item] = size >= 0 && isItem ? type : 0;
  }
  copyIds(rowBytes, ids, items, item);
  return (items.head[0] = item);
}

/** Gives the first `count` items the ids that their rows point to. */
export function copyIds(rowBytes: Buffer, ids: Buffer, items: Items, count: number): void {
  const { doubles } = new Rows(rowBytes);
  const { idLength } = items;
  const from = new DataView(ids.buffer, ids.byteOffset, ids.length);
  const to = new DataView(items.ids.buffer, items.ids.byteOffset, items.ids.length);
  for (let item = 0; item < count; item++) {
    const idAt = doubles[item * RowDouble.Count + RowDouble.IdAt];
    if (!(idAt >= 0 && idAt + idLength <= ids.length)) continue;
    for (let i = 0; i < idLength; i += 4)
      to.setInt32(item * idLength + i, from.getInt32(idAt + i, true), true);
  }
}

export function writeFrames(steps: Buffer, table: Buffer, block: Buffer): number {
  const items = new Items(table);
  const frame = frameOf(steps, items);
  const { idLength } = items;
  for (let item = 0; item < items.head[0]; item++) {
    const type = items.types[item];
    if (type === 0) continue;
    const size = items.sizes[item];
    const end = items.offsets[item] + size;
    let at = items.offsets[item] - frame.before(type, size);
    if (!(at >= 0 && end + frame.after(type) <= block.length)) return Failure.Unreadable;
    for (const step of frame.heads[type]) {
      if (step === FrameStep.Id) {
        at += block.write(items.ids.toString('hex', item * idLength, (item + 1) * idLength), at, 'latin1');
      } else if (step === FrameStep.Size) {
        at += block.write(String(size), at, 'latin1');
      } else {
        block[at++] = step;
      }
    }
    block.set(frame.tails[type], end);
  }
  return 0;
}
