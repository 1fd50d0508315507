// Inflating a stream part by part, which node:zlib cannot do synchronously.
import type * as Pako from 'pako';
import { ioError } from '../../../errors';
import { checkForFreeDescriptor } from '../../../free-descriptor';
import type { Inflater } from '../../backend';
import { Failure } from '../../ops';

let pako: typeof Pako | undefined;

function loadPako(): typeof Pako {
  try {
    checkForFreeDescriptor();
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only when it is needed
    return require('pako') as typeof Pako;
  } catch (error) {
    throw ioError('pako', error);
  }
}

export class PakoInflater implements Inflater {
  consumed = 0;
  produced = 0;
  private readonly pako: typeof Pako = (pako ??= loadPako());
  private readonly stream = new this.pako.ZStream();

  constructor() {
    this.pako.zlibInflateInit(this.stream);
  }

  restart(): void {
    this.pako.zlibInflateReset(this.stream);
  }

  step(input: Uint8Array, output: Uint8Array): number {
    const { pako, stream } = this;
    Object.assign(stream, { input, next_in: 0, avail_in: input.length });
    Object.assign(stream, { output, next_out: 0, avail_out: output.length });
    const status = pako.zlibInflate(stream, pako.Z_NO_FLUSH);
    this.consumed = stream.next_in;
    this.produced = stream.next_out;
    if (status === pako.Z_STREAM_END) return 1;
    return status === pako.Z_OK || status === pako.Z_BUF_ERROR ? 0 : Failure.BadStream;
  }

  close(): void {}
}
