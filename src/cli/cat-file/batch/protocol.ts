// What a line of a batch's input asks for:
//
//   --batch, --batch-check    <name>, or with %(rest) in the format <name> [blanks <rest>]
//   --batch-command           info <name> | contents <name> | mailmap <boolean> | flush
import { hasWord, isSpace, SPACE } from '../../../objects/syntax';
import { Fatal } from '../../diagnostics';
import type { Lines } from './lines';
import { type Requests, Verb } from './requests';

const TAB = 0x09;

const COMMANDS: readonly { word: string; verb: Verb }[] = [
  { word: 'contents', verb: Verb.Contents },
  { word: 'info', verb: Verb.Info },
  { word: 'mailmap', verb: Verb.Mailmap },
  { word: 'remote-object-info', verb: Verb.RemoteInfo },
];

function isBlank(byte: number): boolean {
  return byte === SPACE || byte === TAB;
}

export function addName(lines: Lines, verb: Verb, withRest: boolean, requests: Requests): void {
  const { buffer, start, end } = lines;
  if (!withRest) return requests.add(verb, lines, start, end);
  let at = start;
  while (at < end && buffer[at] !== 0 && !isBlank(buffer[at])) at++;
  requests.add(verb, lines, start, at);
  while (at < end && isBlank(buffer[at])) at++;
  const restStart = at;
  while (at < end && buffer[at] !== 0) at++;
  requests.setRest(restStart, at);
}

/** A `flush` is returned instead of being added. */
export function addCommand(lines: Lines, requests: Requests): 'flush' | undefined {
  const { buffer, start, end } = lines;
  for (const { word, verb } of COMMANDS) {
    const wordEnd = start + word.length;
    if (wordEnd > end || !hasWord(buffer, start, word)) continue;
    if (wordEnd === end || buffer[wordEnd] !== SPACE) throw new Fatal(`${word} requires arguments`);
    requests.add(verb, lines, wordEnd + 1, end);
    return undefined;
  }
  const line = lines.text(start, end);
  if (line === 'flush') return line;
  if (line.startsWith('flush')) throw new Fatal('flush takes no arguments');
  // git counts a NUL that ends a line as part of it.
  if (start === end && buffer[end] !== 0) throw new Fatal('empty command in input');
  if (isSpace(buffer[start])) throw new Fatal(`whitespace before command: '${line}'`);
  throw new Fatal(`unknown command: '${line}'`);
}
