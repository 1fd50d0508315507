// The text of commits, tags and names. git stores bytes, and only a commit can say how to read them.
import { isUtf8 } from 'node:buffer';

/** How the pieces cut from an object's text become strings for the user. */
export interface Decoding {
  decode(piece: string): string;
  /** The stored bytes of a piece, unless they are the UTF-8 of what `decode` gives. */
  raw(piece: string): Buffer | undefined;
}

/** For text that was decoded whole, which is the common case and needs no work per piece. */
export const ALREADY_DECODED: Decoding = { decode: (piece) => piece, raw: () => undefined };

/** `data` as a string, or `undefined` if it is not valid UTF-8. */
export function strictUtf8(data: Buffer): string | undefined {
  const text = data.toString();
  return text.includes('\ufffd') && !isUtf8(data) ? undefined : text;
}

export function namesUtf8(encoding: string | undefined): boolean {
  return encoding === undefined || /^utf-?8$/i.test(encoding);
}

/**
 * For text held as one char per byte. Bytes that `encoding` does not explain are read as UTF-8, as
 * they would be from git, which passes them on unchanged.
 */
export function decodingFrom(encoding: string | undefined): Decoding {
  const decode = (piece: string): string => {
    const bytes = Buffer.from(piece, 'latin1');
    return (namesUtf8(encoding) ? undefined : convert(bytes, encoding as string)) ?? bytes.toString();
  };
  const raw = (piece: string): Buffer | undefined => {
    const bytes = Buffer.from(piece, 'latin1');
    return bytes.equals(Buffer.from(decode(piece))) ? undefined : bytes;
  };
  return { decode, raw };
}

// Names that iconv knows and the web's list of labels lacks.
const ALIASES = new Map([
  ['cp932', 'shift_jis'],
  ['cp936', 'gbk'],
  ['cp949', 'euc-kr'],
  ['cp950', 'big5'],
  ['eucjp', 'euc-jp'],
  ['euckr', 'euc-kr'],
  ['latin-9', 'iso-8859-15'],
  ['latin9', 'iso-8859-15'],
]);

function convert(bytes: Buffer, encoding: string): string | undefined {
  const label = encoding.trim().toLowerCase();
  // TextDecoder takes these for Windows-1252, which differs from 0x80 to 0x9f.
  if (/^(iso[-_]?8859-?1|latin-?1|l1)$/.test(label)) return bytes.toString('latin1');
  if (/^(us-)?ascii$/.test(label)) return undefined;
  try {
    const decoder = new TextDecoder(ALIASES.get(label) ?? label, { fatal: true });
    // The headers were just read as ASCII, so a claim of UTF-16 is false.
    if (decoder.encoding.startsWith('utf-16')) return undefined;
    // Streaming avoids a shortcut in some Node releases that reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Sets `target[field]` to the stored bytes of `piece`, where the decoded string does not tell them. */
export function keepRaw<Field extends string>(
  target: { [key in Field]?: Buffer },
  field: Field,
  piece: string,
  decoding: Decoding,
): void {
  const raw = decoding.raw(piece);
  if (raw) target[field] = raw;
}
