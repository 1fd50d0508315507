// Makes a delta: a window rolls over the target, and wherever it equals a block of the base, the
// match is grown in both directions and becomes a copy. The bytes between copies are inserted.
import { BLOCK, BlockIndex, hashBlock, rollHash } from './base-index';
import { DeltaWriter, MAX_COPY_END } from './writer';
import { assertBytes } from './apply';

/**
 * A delta in git's format, which `applyDelta` or git turns into `target` when given `base`. The time
 * taken is linear in the lengths of the two, whatever they hold.
 */
export function createDelta(base: Uint8Array, target: Uint8Array): Buffer {
  assertBytes(base, 'base');
  assertBytes(target, 'target');
  const writer = new DeltaWriter(base.length, target.length);
  if (base.length < BLOCK || target.length < BLOCK) writer.insert(target, 0, target.length);
  else describeTarget(base.subarray(0, Math.min(base.length, MAX_COPY_END)), target, writer);
  return writer.finish();
}

function describeTarget(base: Uint8Array, target: Uint8Array, writer: DeltaWriter): void {
  const index = new BlockIndex(base, target);
  const lastWindow = target.length - BLOCK;
  // The target before `written` is described. The last copy ended at `resume` in the base.
  let written = 0;
  let resume = 0;
  let at = 0;
  let hash = hashBlock(target, 0);
  for (;;) {
    let length = index.mayHold(hash) ? index.longestMatch(hash, at, resume) : 0;
    if (length === 0) {
      if (at === lastWindow) break;
      hash = rollHash(hash, target[at], target[at + BLOCK]);
      at++;
      continue;
    }
    let from = index.matchOffset;
    while (at > written && from > 0 && target[at - 1] === base[from - 1]) {
      at--;
      from--;
      length++;
    }
    writer.insert(target, written, at);
    writer.copy(from, length);
    written = at += length;
    resume = from + length;
    if (at > lastWindow) break;
    hash = hashBlock(target, at);
  }
  writer.insert(target, written, target.length);
}
