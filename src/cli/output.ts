import { WIDE_PIPE_BYTES, writeAll } from './descriptors';
import type { Relay } from './relay';

const BUFFER_BYTES = 256 * 1024;
/** Below this, copying bytes costs less than a system call of their own. */
const DIRECT_WRITE_BYTES = 32 * 1024;
/** An output that has come this far is likely to repay starting a thread. */
const RELAYED_BYTES = 16 << 20;
const NOTHING = Buffer.alloc(0);

/** Gathers small pieces into large writes, and writes large pieces from where they lie. */
class Output {
  /** After `reserve`, the caller writes into `buffer` at `length`, and advances `length`. */
  buffer: Buffer = NOTHING;
  length = 0;
  /** Node cannot do this itself, so a command that may print much supplies it. */
  widenPipe: ((fd: number, bytes: number) => void) | undefined = undefined;
  /** Likewise, if a thread is to be had. */
  openRelay: ((fd: number) => Relay | undefined) | undefined = undefined;
  private relay: Relay | undefined = undefined;
  /** A range of someone else's bytes, which follows the buffer's in the output. */
  private lent: Buffer = NOTHING;
  private lentStart = NaN;
  private lentEnd = NaN;
  private written = 0;

  constructor(private readonly fd: number) {}

  reserve(count: number): void {
    if (this.lent !== NOTHING) this.settle();
    if (this.length + count <= this.buffer.length) return;
    this.drain();
    if (count > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(Math.max(count, BUFFER_BYTES));
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  byteString(bytes: string): void {
    this.reserve(bytes.length);
    this.length += this.buffer.write(bytes, this.length, 'latin1');
  }

  text(text: string): void {
    this.bytes(Buffer.from(text));
  }

  bytes(bytes: Buffer, start: number = 0, end: number = bytes.length): void {
    this.lend(bytes, start, end);
    this.settle();
  }

  /** Like `bytes`, but adjacent ranges join. They must stay unchanged until `settle`. */
  lend(bytes: Buffer, start: number, end: number): void {
    if (bytes !== this.lent || start !== this.lentEnd) {
      this.settle();
      this.lent = bytes;
      this.lentStart = start;
    }
    this.lentEnd = end;
  }

  /** Lets go of what was lent. */
  settle(): void {
    const { lent, lentStart, lentEnd } = this;
    if (lent === NOTHING) return;
    this.lent = NOTHING;
    if (lentEnd - lentStart < DIRECT_WRITE_BYTES) {
      this.reserve(lentEnd - lentStart);
      this.length += lent.copy(this.buffer, this.length, lentStart, lentEnd);
    } else {
      this.drain();
      this.write(lent, lentStart, lentEnd);
    }
  }

  flush(): void {
    this.settle();
    this.drain();
    this.relay?.flush();
  }

  private drain(): void {
    const { length } = this;
    this.length = 0; // first, so that nothing is written twice after a failure
    this.write(this.buffer, 0, length);
  }

  private write(bytes: Buffer, start: number, end: number): void {
    if (this.relay) this.relay.write(bytes, start, end);
    else writeAll(this.fd, bytes, start, end);
    const before = this.written;
    this.written += end - start;
    // A narrow pipe makes its two ends wait for one another. It stays so at first, so that a reader that stops
    // early still ends the command as it would git.
    if (before < WIDE_PIPE_BYTES && this.written >= WIDE_PIPE_BYTES)
      this.widenPipe?.(this.fd, WIDE_PIPE_BYTES);
    if (before < RELAYED_BYTES && this.written >= RELAYED_BYTES) this.relay = this.openRelay?.(this.fd);
  }
}

export const stdout: Output = new Output(1);
