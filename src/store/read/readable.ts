import type { Readable } from 'node:stream';

/**
 * A Readable over `chunks`, which it copies. It takes one chunk for each turn of the event loop, and
 * none while its buffer is full. `onEnd` is called once, however the stream ends.
 */
export function readableOf(chunks: Iterable<Buffer>, onEnd: () => void): Readable {
  const iterator = chunks[Symbol.iterator]();
  const { Readable } = process.getBuiltinModule('node:stream');
  return new Readable({
    read() {
      setImmediate(() => {
        if (this.destroyed) return;
        let chunk: Buffer | null;
        try {
          const { done, value } = iterator.next();
          chunk = done ? null : Buffer.from(value);
        } catch (error) {
          this.destroy(error as Error);
          return;
        }
        this.push(chunk);
      });
    },
    destroy(error, callback) {
      iterator.return?.();
      onEnd();
      callback(error);
    },
  });
}
