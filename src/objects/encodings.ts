// The encodings that a commit can name. git leaves them to iconv, so names and tables are those of GNU iconv.
import type * as IconvLite from 'iconv-lite';
import { ioError } from '../errors';
import { checkForFreeDescriptor } from '../free-descriptor';

/** Gives U+FFFD for bytes that it cannot explain. */
export type Decoder = (bytes: Buffer) => string;

/** iconv's names that iconv-lite lacks, without their punctuation. */
const ALIASES: readonly (readonly [RegExp, string])[] = [
  [/^8859(\d)$/, 'iso8859$1'],
  [/^(uhc|mscp949)$/, 'cp949'],
  [/^(sjis(open|win)|cswindows31j|(cs)?ibm943)$/, 'cp932'],
  [/^(ujis|cseucpkdfmtjapanese|eucjp(ms|open|win))$/, 'eucjp'],
  [/^bigfive$/, 'big5'],
  [/^gb13000$/, 'gbk'],
  [/^(cp|ibm)912$/, 'iso88592'],
  [/^(cp|ibm)915$/, 'iso88595'],
  [/^(cp|ibm)1089$/, 'iso88596'],
  [/^(cp|ibm)813$/, 'iso88597'],
  [/^(cp|ibm)916$/, 'iso88598'],
  [/^((cp|ibm)920|ecma128)$/, 'iso88599'],
  [/^((cp|ibm)921|baltic)$/, 'iso885913'],
  [/^ibm874$/, 'cp874'],
  [/^(ibm848|ruscii)$/, 'cp1125'],
  [/^(cp10007|msmaccyrillic)$/, 'maccyrillic'],
  [/^(cp1282|maccentraleurope)$/, 'maccenteuro'],
  [/^macuk(rainian)?$/, 'macukraine'],
  [/^(cs)?iso2022jp[23]?$/, 'iso-2022-jp'],
];

/** Where iconv-lite follows Windows and iconv the national standard: the characters of each, in the same order. */
const CORRECTIONS: readonly (readonly [RegExp, string, string])[] = [
  [/^(shiftjis|sjis|mskanji|csshiftjis)$/, '～∥－￠￡￢\\~', '〜‖−¢£¬¥‾'],
  [/^(eucjp|ujis|cseucpkdfmtjapanese|(cs)?iso2022jp[23]?)$/, '～∥－￠￡￢', '〜‖−¢£¬'],
  [/^((cs)?gb2312|euccn)$/, '·—', '・―'],
  [/^(mac|(cs)?macintosh)$/, '¤\u2126\u2206', '€\u03a9\u0394'],
];

let iconv: typeof IconvLite | undefined;
/** A history mostly has one encoding besides UTF-8. */
let last: { encoding: string; decoder: Decoder | undefined } | undefined;

/** `undefined` for an encoding that is unknown, or in which a commit's ASCII headers could not be written. */
export function decoderFor(encoding: string): Decoder | undefined {
  if (last?.encoding !== encoding) last = { encoding, decoder: findDecoder(encoding) };
  return last.decoder;
}

function findDecoder(encoding: string): Decoder | undefined {
  const name = encoding.toLowerCase().replace(/\/\/.*|:\d{4}$|[^0-9a-z]/g, '');
  if (/^(iso88591|latin1|l1)$/.test(name)) return (bytes) => bytes.toString('latin1');
  if (/^(us)?ascii$/.test(name)) return undefined;

  const alias = ALIASES.find(([pattern]) => pattern.test(name));
  const known = alias ? name.replace(...alias) : name;
  const decode = fromIconvLite(known) ?? fromNode(alias ? known : encoding);
  if (decode?.(Buffer.from('tree')) !== 'tree') return undefined;

  const [, from, to] = CORRECTIONS.find(([pattern]) => pattern.test(name)) ?? [];
  if (from === undefined || to === undefined) return decode;
  const differing = new RegExp(`[${from.replace('\\', '\\\\')}]`, 'g');
  return (bytes) => decode(bytes).replace(differing, (char) => to[from.indexOf(char)]);
}

function fromIconvLite(name: string): Decoder | undefined {
  // iconv-lite requires Node's own modules. In a bundle that is an ES module, only a global can answer that.
  const host = globalThis as { require?: unknown };
  const lendsRequire = !('require' in host) && Reflect.set(host, 'require', process.getBuiltinModule);
  try {
    checkForFreeDescriptor();
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only when it is needed
    const library = (iconv ??= require('iconv-lite') as typeof IconvLite);
    // This loads the encoding's table. `encodingExists` would take a failure to do so for an unknown name.
    library.getDecoder(name);
    return (bytes) => library.decode(bytes, name);
  } catch (error) {
    if (String(error).includes('Encoding not recognized')) return undefined;
    throw ioError('iconv-lite', error);
  } finally {
    if (lendsRequire) delete host.require;
  }
}

/** For ISO-2022-JP, which iconv-lite lacks. */
function fromNode(label: string): Decoder | undefined {
  try {
    const decoder = new TextDecoder(label);
    return (bytes) => decoder.decode(bytes);
  } catch {
    return undefined;
  }
}
