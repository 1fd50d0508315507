const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/**
 * Reads the C-style quoted string that starts at `text[start]`, where `text` holds a byte in each
 * char. `end` is just past the closing quote. Undefined if the quoting is broken. @internal
 */
export function unquoteC(text: string, start = 0): { value: string; end: number } | undefined {
  if (text[start] !== '"') return undefined;
  let value = '';
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"') return { value, end: at + 1 };
    if (text[at] !== '\\') {
      value += text[at];
      continue;
    }
    const escape = /^(?:[abfnrtv\\"]|[0-3][0-7]{2})/.exec(text.slice(at + 1, at + 4))?.[0];
    if (escape === undefined) break;
    value += escape.length === 3 ? String.fromCharCode(parseInt(escape, 8)) : (ESCAPES[escape] ?? escape);
    at += escape.length;
  }
  return undefined;
}
