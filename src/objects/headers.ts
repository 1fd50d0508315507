// The layout that commits and tags share:
//
//   <name> SP <value> LF      any number of headers
//   SP <more of the value> LF
//   LF
//   <message>
import { SPACE } from './syntax';
import type { Decoding } from './text';
import type { Header } from './types';

/** Splits `text`, from the start of a line on, into headers and the message. */
export function splitHeaders(text: string, from: number): { headers: Header[]; message: string } {
  const headers: Header[] = [];
  let at = from;
  while (at < text.length) {
    const firstEnd = lineEnd(text, at);
    if (firstEnd === at) break;
    let nameEnd = at;
    while (nameEnd < firstEnd && text.charCodeAt(nameEnd) !== SPACE) nameEnd++;
    let end = firstEnd;
    while (end + 1 < text.length && text.charCodeAt(end + 1) === SPACE) end = lineEnd(text, end + 1);
    const value = text.slice(Math.min(nameEnd + 1, firstEnd), end);
    headers.push({
      name: text.slice(at, nameEnd),
      value: end === firstEnd ? value : value.replaceAll('\n ', '\n'),
    });
    at = end + 1;
  }
  return { headers, message: text.slice(at + 1) };
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

/** Removes the header at `index` and returns its value. An index of -1 gives `undefined`. */
export function takeHeader(headers: Header[], index: number): string | undefined {
  if (index < 0) return undefined;
  const { value } = headers[index];
  for (let i = index + 1; i < headers.length; i++) headers[i - 1] = headers[i];
  headers.pop();
  return value;
}

export function decodeHeaders(headers: Header[], { decode }: Decoding): Header[] {
  return headers.map(({ name, value }) => ({ name: decode(name), value: decode(value) }));
}
