// The hash that ends git's files: of all the bytes before it.
import { allocateBuffer, type Backend } from './backend';
import { CALLER, Op, OpList } from './ops';
import { redirect, type Step, type Work } from './work';

/** The step that hashes a range of a region into its `output`. `idLength` chooses SHA-1 or SHA-256. */
export function planDigest(region: number, offset: number, length: number, idLength: number): Required<Step> {
  const ops = new OpList();
  ops.add(Op.Hash, region, offset, length, CALLER, 0, idLength);
  return { ops, output: allocateBuffer(idLength) };
}

/** Gives the hash, or a `Failure`. */
export function* digest(...range: Parameters<typeof planDigest>): Work<Buffer | number> {
  const step = planDigest(...range);
  return (yield step) === 0 ? step.output : step.ops.result(0);
}

/** The hash of bytes that lie in no region. Undefined if that fails. */
export function digestOfBytes(backend: Backend, bytes: Buffer, idLength: number): Buffer | undefined {
  const block = backend.allocate(idLength);
  const { ops, output } = planDigest(CALLER, 0, bytes.length, idLength);
  redirect(ops, block);
  const isHashed = backend.run(ops, bytes) === 0 && block.read(0, output);
  block.release();
  return isHashed ? output : undefined;
}
