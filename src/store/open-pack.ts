// Opens a pack that has no index, by making one in memory.
import { resolve } from 'node:path';
import type { Region } from '../backend/backend';
import { CALLER, Op, OpList } from '../backend/ops';
import { PacklensError } from '../errors';
import { isBytes } from '../expect';
import { readBundleHeader } from './index-pack/bundle';
import { buildIndex } from '../pack-index/build-index';
import { Pack } from '../pack/pack';
import { PackData } from '../pack/pack-data';
import { checkPackChecksum } from './bulk/pack-checksum';
import { Loop } from './bulk/loop';
import { Detours } from './read/careful-reader';
import { DeltaChain } from './read/delta-chain';
import { expandChain } from './read/expand-chain';
import { findEntries, type FoundEntries } from './index-pack/find-entries';
import { IdComputer } from './index-pack/compute-ids';
import { checkBaseSource, ThinBases } from './index-pack/thin-bases';
import { PublicStore } from './public-store';
import { checkOptions, Settings, STORE_OPTIONS } from './settings';
import { Store } from './store';
import type { ObjectStore, PackOptions } from './types';

const IN_MEMORY = 'the pack in memory';

/** The objects of a git bundle, or of a pack with no `.idx`, given as its bytes, which are copied, or as its path. */
export function openPack(pack: Uint8Array | string, options: PackOptions = {}): ObjectStore {
  if (typeof pack !== 'string' && !isBytes(pack)) {
    throw new TypeError(`Expected a pack as a Uint8Array or a path, received ${typeof pack}`);
  }
  checkOptions('openPack', options, [...STORE_OPTIONS, 'hashAlgorithm', 'bases']);
  let settings = new Settings(options, options.hashAlgorithm ?? 'sha1');
  const path = typeof pack === 'string' ? resolve(pack) : IN_MEMORY;
  checkBaseSource(options.bases);
  const region = typeof pack === 'string' ? settings.backend.openFile(path) : copyOf(settings, pack);
  let loop: Loop | undefined;
  try {
    const bundle = readBundleHeader(path, region);
    if (bundle && options.hashAlgorithm === undefined) settings = new Settings(options, bundle.hashAlgorithm);
    // The work of indexing is counted apart from that of the store's reads.
    loop = new Loop({ settings: settings.apart(), loops: new Set(), assertOpen() {} });
    const data = new PackData(settings.backend, path, region, settings.idLength, bundle?.packAt);
    return new PublicStore(indexPack(settings, loop, data, new ThinBases(settings, options.bases)));
  } catch (error) {
    region.release();
    throw error;
  } finally {
    loop?.end();
  }
}

function copyOf({ backend }: Settings, bytes: Uint8Array): Region {
  const region = backend.allocate(bytes.length);
  const ops = new OpList();
  ops.add(Op.Copy, CALLER, 0, bytes.length, region.id, 0, bytes.length);
  backend.run(ops, bytes);
  return region;
}

function indexPack(settings: Settings, loop: Loop, data: PackData, bases: ThinBases): Store {
  const finishChecksum = checkPackChecksum(loop, data);
  let found: FoundEntries;
  try {
    found = findEntries(settings, data);
  } finally {
    // A wrong checksum explains any other fault, so its error takes the place of theirs.
    finishChecksum(`: it is damaged, cut short or does not use ${settings.hashAlgorithm}`);
  }
  const computer = new IdComputer(loop, data, found);
  computer.resolve((id) => bases.fetch(id));

  const index = buildIndex(settings.backend, data.path, {
    ...found,
    ids: computer.ids,
    packChecksum: data.checksum(),
  });
  const pack = Pack.of(data, index);
  const store = new Store(settings, { pack, bases: bases.held });
  try {
    const failed = computer.firstFailure();
    if (failed !== undefined) explainFailure(store, pack, found.offsets[failed]);
    const missingIds = [...found.waiting.keys()].sort();
    if (missingIds.length === 0) return store;
    const message = `${data.path}: deltas need bases that are neither in the pack nor in \`bases\`: ${missingIds.join(', ')}`;
    throw new PacklensError('NOT_FOUND', message, { file: data.path, id: missingIds[0], missingIds });
  } catch (error) {
    store.close();
    throw error;
  }
}

/** Reads an entry that failed in bulk once more, carefully, for the error that says why. */
function explainFailure({ settings, reader }: Store, pack: Pack, offset: number): never {
  const chain = new DeltaChain(settings);
  chain.trace({ pack, offset }, new Detours(reader.sources));
  reader.now(expandChain(settings, chain));
  throw pack.data.corrupt('entry could not be resolved', offset);
}
