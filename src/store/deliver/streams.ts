// A store's open streams, which closing it destroys.
import type { Readable } from 'node:stream';
import { isTurnSpent, nextTurn } from '../../backend/turns';

export class Streams {
  private readonly references = new Set<WeakRef<Readable>>();
  private readonly dropped = new FinalizationRegistry<WeakRef<Readable>>((reference) =>
    this.references.delete(reference),
  );

  open(chunks: Iterable<Buffer>): Readable {
    const stream = readableOf(chunks, () => this.references.delete(reference));
    const reference: WeakRef<Readable> = new WeakRef(stream);
    this.references.add(reference);
    this.dropped.register(stream, reference);
    return stream;
  }

  destroy(error: Error): void {
    // A stream that no one listens to any more must not take the process down with its error.
    for (const reference of this.references)
      reference
        .deref()
        ?.once('error', () => {})
        .destroy(error);
  }
}

/**
 * A Readable over `chunks`, which it copies. It takes chunks in its share of the event loop's turns, and
 * none while its buffer is full. `onEnd` is called once, however the stream ends.
 */
function readableOf(chunks: Iterable<Buffer>, onEnd: () => void): Readable {
  const iterator = chunks[Symbol.iterator]();
  const { Readable } = process.getBuiltinModule('node:stream');
  return new Readable({
    read() {
      void (isTurnSpent() ? nextTurn() : Promise.resolve()).then(() => {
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
