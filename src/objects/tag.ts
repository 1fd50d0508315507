// An annotated tag:
//
//   "object" SP <hex id> LF
//   "type" SP <type> LF
//   "tag" SP <name> LF
//   "tagger" SP <identity> LF    absent from the oldest tags
//   other headers, an empty line, the message, a signature
import { type ObjectType, TypeCode, typeCode, typeName } from '../object-type';
import { decodeHeaders, splitHeaders, takeHeader } from './headers';
import { decodeIdentity, parseIdentity } from './identity';
import { hasWord, idOnLine, malformed, NEWLINE } from './syntax';
import { ALREADY_DECODED, decodingFrom, keepRaw, strictUtf8 } from './text';
import type { Tag } from './types';

const OBJECT = 'object ';
const TYPE = 'type ';
const TAG = 'tag ';
const SIGNATURE_START = /(?<![^\n])-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SIGNED MESSAGE|SSH SIGNATURE)-----/g;

/** What the tag `id` points at, and the type that it claims for it. Refuses the tags that git refuses. */
export function tagTarget(id: string, data: Buffer): { object: string; type: ObjectType } {
  const object = hasWord(data, 0, OBJECT) ? idOnLine(data, OBJECT.length, id.length) : undefined;
  if (object === undefined) throw malformed('tag', id, 'it does not start with an object line');

  const typeAt = OBJECT.length + id.length + 1;
  const typeEnd = hasWord(data, typeAt, TYPE) ? data.indexOf(NEWLINE, typeAt) : -1;
  if (typeEnd < 0) throw malformed('tag', id, 'it has no type line');
  const type = data.toString('latin1', typeAt + TYPE.length, Math.min(typeEnd, typeAt + 40));
  const code = typeCode(type);
  if (code === TypeCode.None) throw malformed('tag', id, `unknown tag type ${JSON.stringify(type)}`);

  if (!hasWord(data, typeEnd + 1, TAG) || !data.includes(NEWLINE, typeEnd + 1)) {
    throw malformed('tag', id, 'it has no tag line');
  }
  return { object, type: typeName(code) };
}

/** The whole tag. The result shares no memory with `data`. */
export function parseTag(id: string, data: Buffer): Tag {
  const { object, type } = tagTarget(id, data);
  const text = strictUtf8(data);
  const decoding = text === undefined ? decodingFrom(undefined) : ALREADY_DECODED;
  const nameAt = OBJECT.length + id.length + 1 + TYPE.length + type.length + 1;
  const { headers, message: body } = splitHeaders(text ?? data.toString('latin1'), nameAt);
  const name = takeHeader(headers, 0) as string;
  const taggerAt = headers.findIndex((header) => header.name === 'tagger');
  const tagger = takeHeader(headers, taggerAt);

  // A message may quote a signature: only the last one counts.
  let signatureAt = body.length;
  for (const match of body.matchAll(SIGNATURE_START)) signatureAt = match.index;
  const message = body.slice(0, signatureAt);
  const tag: Tag = {
    id,
    object,
    type,
    name: decoding.decode(name),
    tagger: tagger === undefined ? undefined : decodeIdentity(parseIdentity(tagger), decoding),
    message: decoding.decode(message),
    signature: signatureAt < body.length ? decoding.decode(body.slice(signatureAt)) : undefined,
    headers: decodeHeaders(headers, decoding),
  };
  keepRaw(tag, 'rawName', name, decoding);
  keepRaw(tag, 'rawMessage', message, decoding);
  return tag;
}
