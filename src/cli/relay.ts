// A thread that writes to a pipe while the command makes the next bytes. The portable backend has no other thread
// and cannot widen a pipe, so it would otherwise spend half of a long output waiting for the reader.
//
// The bytes pass through a shared ring. The thread only ever does what goes well: until it has started, and from its
// first failed write on, the command writes for itself, and so meets every error in the usual way.
import { fstatSync } from 'node:fs';
import { writeAll } from './descriptors';

/** A power of two, so that counts of bytes may wrap around at 2³². */
const RING_BYTES = 2 << 20;
/** Less than this is written sooner than the thread wakes. */
const LEAST_BYTES = 16 << 10;

const enum Word {
  Given,
  Written,
  IsRunning,
  /** Changes whenever one of the two before it has. */
  News,
  Count,
}

interface Shared {
  fd: number;
  /** The thread gets it as a plain Uint8Array. */
  ring: Buffer;
  words: Int32Array;
}

/** The thread's whole program. It runs from its own text, so it can name nothing outside itself. */
function relayBytes(): void {
  const { fd, ring, words }: Shared = process.getBuiltinModule('node:worker_threads').workerData;
  const { writeSync } = process.getBuiltinModule('node:fs');
  const tell = (word: Word, value: number): void => {
    Atomics.store(words, word, value);
    Atomics.add(words, Word.News, 1);
    Atomics.notify(words, Word.News);
  };
  try {
    tell(Word.IsRunning, 1);
    for (let written = 0; ; tell(Word.Written, written)) {
      Atomics.wait(words, Word.Given, written);
      const at = written & (ring.length - 1);
      const count = Math.min(
        (Atomics.load(words, Word.Given) - written) | 0,
        ring.length - at,
        ring.length / 4,
      );
      if (count > 0) written = (written + writeSync(fd, ring, at, count)) | 0;
    }
  } catch {
    tell(Word.IsRunning, 0);
  }
}

export class Relay {
  private given = 0;

  /** `undefined` unless `fd` is a pipe or a socket, and the host allows a thread. */
  static open(fd: number): Relay | undefined {
    try {
      const stats = fstatSync(fd);
      if (!stats.isFIFO() && !stats.isSocket()) return undefined;
      const ring = Buffer.from(new SharedArrayBuffer(RING_BYTES));
      const workerData: Shared = { fd, ring, words: new Int32Array(new SharedArrayBuffer(Word.Count * 4)) };
      const { Worker } = process.getBuiltinModule('node:worker_threads');
      // It gets none of the process's preloads, and Node makes no stream over our descriptors for it.
      const apart = { env: {}, execArgv: [], stdout: true, stderr: true };
      new Worker(`(${relayBytes})()`, { eval: true, workerData, ...apart }).unref();
      return new Relay(workerData);
    } catch {
      return undefined;
    }
  }

  private constructor(private readonly shared: Shared) {}

  /** Like `writeAll`, but the bytes may be on their way until `flush`. */
  write(bytes: Uint8Array, start: number, end: number): void {
    const { fd, ring, words } = this.shared;
    const isWorthIt = end - start >= LEAST_BYTES || this.waiting > 0;
    while (isWorthIt && start < end && this.awaitAtMost(RING_BYTES - 1)) {
      const at = this.given & (RING_BYTES - 1);
      const count = Math.min(end - start, RING_BYTES - this.waiting, RING_BYTES - at);
      // `set` and `copy` write shared memory a byte at a time, which takes ten times as long.
      ring.fill(bytes.subarray(start, (start += count)), at, at + count);
      Atomics.store(words, Word.Given, (this.given = (this.given + count) | 0));
      Atomics.notify(words, Word.Given);
    }
    if (start === end) return;
    this.flush();
    writeAll(fd, bytes, start, end);
  }

  flush(): void {
    if (this.awaitAtMost(0) || this.waiting === 0) return;
    const { fd, ring, words } = this.shared;
    const at = words[Word.Written] & (RING_BYTES - 1);
    const end = at + this.waiting;
    words[Word.Written] = this.given; // first, so that nothing is written twice after a failure
    writeAll(fd, ring, at, Math.min(end, RING_BYTES));
    writeAll(fd, ring, 0, end - RING_BYTES);
  }

  private get waiting(): number {
    return (this.given - Atomics.load(this.shared.words, Word.Written)) | 0;
  }

  /** Waits until the ring holds no more than `count` bytes. False if the thread is not running. */
  private awaitAtMost(count: number): boolean {
    const { words } = this.shared;
    for (;;) {
      const news = Atomics.load(words, Word.News);
      if (Atomics.load(words, Word.IsRunning) === 0) return false;
      if (this.waiting <= count) return true;
      Atomics.wait(words, Word.News, news);
    }
  }
}
