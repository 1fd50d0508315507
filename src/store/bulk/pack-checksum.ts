import { planDigest } from '../../backend/digest';
import { redirect } from '../../backend/work';
import { failureError, type PackData } from '../../pack/pack-data';
import type { Loop } from './loop';

/**
 * Starts hashing a whole pack on the pool. Returns the function that waits for that, and throws if
 * the pack does not end in that hash.
 */
export function checkPackChecksum(loop: Loop, data: PackData): (explanation?: string) => void {
  const digest = loop.settings.backend.allocate(data.idLength);
  const { ops, output: actual } = planDigest(
    data.region.id,
    data.start,
    data.end - data.start,
    data.idLength,
  );
  redirect(ops, digest);
  loop.pool.submit(ops);
  return (explanation = '') => {
    try {
      if (loop.pool.finish(ops) > 0) throw failureError(ops.result(0), data.path, 0);
      digest.read(0, actual);
      if (!actual.equals(data.checksum()))
        throw data.corrupt(`does not match its own checksum${explanation}`, data.end);
    } finally {
      digest.release();
    }
  };
}
