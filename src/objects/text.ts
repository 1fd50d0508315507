// The text of commits, tags and names. git stores bytes, and only a commit can say how to read them.
import { isUtf8 } from 'node:buffer';
import { decoderFor } from './encodings';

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

/** For text held as one char per byte. In an unknown encoding it is read as UTF-8, since git passes it on unchanged. */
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

/** Text that is valid UTF-8, and not valid in `encoding`, was labelled wrongly. */
function convert(bytes: Buffer, encoding: string): string | undefined {
  const text = decoderFor(encoding)?.(bytes);
  return text?.includes('\ufffd') && isUtf8(bytes) ? undefined : text;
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
