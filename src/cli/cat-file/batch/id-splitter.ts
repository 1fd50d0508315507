// The addon's way through lines that are a full id in lower case, perhaps with blanks and a `%(rest)`. It stops
// before any other line, and before one with a NUL or a final CR; `addName` reads those, and is its twin.
//
//   SplitIds   source: the input | target: the ids | result: the lines taken
//   link       settings: id length, delimiter, whether to split, where to start | its target: the rests
import type { Backend, Region } from '../../../backend/backend';
import { CALLER, Op, OpList } from '../../../backend/ops';
import type { Lines } from './lines';
import type { Requests, Verb } from './requests';

/** Fewer lines than this are not worth the call, and a client that sends one at a time never makes it. */
const FEWEST_LINES = 32;
const SETTINGS_BYTES = 16;

export class IdSplitter {
  private readonly ops = new OpList();
  private readonly block: Region;
  private readonly settings: Uint32Array;

  /** `input` is the region of the lines' buffer. */
  constructor(
    private readonly backend: Backend,
    private readonly input: Region,
    private readonly idLength: number,
    delimiter: number,
    withRest: boolean,
  ) {
    this.block = backend.allocate(SETTINGS_BYTES);
    const { buffer, byteOffset } = this.block.view();
    this.settings = new Uint32Array(buffer, byteOffset, SETTINGS_BYTES / 4);
    this.settings.set([idLength, delimiter, Number(withRest)]);
  }

  /** Adds a request for each such line that comes next, until there are `most` requests. */
  addIds(verb: Verb, lines: Lines, requests: Requests, most: number): void {
    const { ops, idLength } = this;
    const first = requests.count;
    const room = Math.min(most - first, Math.floor((lines.filled - lines.unread) / (2 * idLength + 1)));
    if (room < FEWEST_LINES) return;
    requests.reserve(room);
    const { ids, rests, bytes } = requests;
    this.settings[3] = lines.unread;
    ops
      .clear()
      .add(Op.Link, this.block.id, 0, SETTINGS_BYTES, CALLER, rests.byteOffset + first * 8, room * 8);
    ops.add(
      Op.SplitIds,
      this.input.id,
      0,
      lines.filled,
      CALLER,
      ids.byteOffset + first * idLength,
      room * idLength,
    );
    if (this.backend.run(ops, bytes) > 0 || ops.result(1) === 0) return;
    requests.count += ops.result(1);
    requests.verbs.fill(verb, first, requests.count);
    lines.skip(rests[2 * requests.count - 1] - lines.unread);
  }
}
