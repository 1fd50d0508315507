// How one object is read.
import { CALLER, Op, OpList } from '../../backend/ops';
import { TypeCode, typeName, type ObjectType } from '../../object-type';
import { isDelta } from '../../pack/entry';
import type { DeltaChain } from '../read/delta-chain';
import { inspectChain } from '../read/expand-chain';
import type { ObjectReader } from '../read/object-reader';
import type { Work } from '../../backend/work';

export interface ExplainedLink {
  /** Null for a base that is loose. */
  id: string | null;
  file: string;
  /** Null unless `file` is a pack. */
  offset: number | null;
  kind: ObjectType | 'offset-delta' | 'ref-delta';
  storedBytes: number;
  inflatedBytes: number;
  /** The size of the object that this link gives. */
  size: number;
}

export interface Explanation {
  id: string;
  type: ObjectType;
  size: number;
  foundIn: { kind: 'multi-pack-index' | 'idx' | 'loose' | 'built-in'; file: string | null };
  depth: number;
  inflatedBytes: number;
  /** From the object's own entry down to the whole object that its deltas apply to. */
  chain: ExplainedLink[];
}

export function explainObject(reader: ObjectReader, id: string): Explanation | undefined {
  const raw = reader.rawId(id);
  return reader.now(
    reader.careful.withChain(raw, function* (chain): Work<Explanation> {
      const { type, size } = yield* inspectChain(chain);
      const links = yield* linksOf(chain, id);
      const { depth } = chain;
      const foundIn = findingOf(reader, raw, chain);
      return {
        id,
        type: typeName(type),
        size,
        foundIn,
        depth,
        inflatedBytes: chain.inflatedBytes(),
        chain: links,
      };
    }),
  );
}

function findingOf(
  reader: ObjectReader,
  id: Buffer,
  { packs, offsets, whole }: DeltaChain,
): Explanation['foundIn'] {
  if (packs.length === 0) {
    return whole?.diskSize ? { kind: 'loose', file: whole.path } : { kind: 'built-in', file: null };
  }
  const { finder } = reader.sources;
  const layer =
    finder.find(id, 0) && finder.pack === packs[0] && finder.offset === offsets[0] && finder.layer;
  return layer
    ? { kind: 'multi-pack-index', file: layer.index.file.path }
    : { kind: 'idx', file: packs[0].index.file.path };
}

function* linksOf(chain: DeltaChain, id: string): Work<ExplainedLink[]> {
  const { packs, offsets, types, lengths, whole } = chain;
  const ops = new OpList();
  for (let link = 0; link < chain.depth; link++) chain.onStream(link, ops, Op.PeekDelta, CALLER, 0, 0);
  yield { ops };
  const links = packs.map((pack, link): ExplainedLink => {
    const deltaKind = types[link] === TypeCode.OffsetDelta ? 'offset-delta' : 'ref-delta';
    return {
      id: pack.idAt(offsets[link]) ?? null,
      file: pack.data.path,
      offset: offsets[link],
      kind: isDelta(types[link]) ? deltaKind : typeName(types[link]),
      storedBytes: pack.extentAt(offsets[link])?.length ?? 0,
      inflatedBytes: lengths[link],
      size: isDelta(types[link]) ? chain.checked(link, ops.result(link)) : lengths[link],
    };
  });
  if (!whole) return links;
  const { type, size } = whole.info();
  const place = { id: links.length === 0 ? id : null, file: whole.path, offset: null };
  return [
    ...links,
    { ...place, kind: typeName(type), storedBytes: whole.diskSize, inflatedBytes: size, size },
  ];
}
