// The syntax of a config file, after an optional UTF-8 byte-order mark:
//
//   [section]   [section "sub\"section"]   [section.subsection]     # comment   ; comment
//   name        name = words "quoted ; text" \t \n \b \\ \" and \<newline>, which joins two lines
//
// Headers and one entry may share a line. Only a quoted subsection is case-sensitive.
import { readText } from '../files';
import { Budget, Cost, MAX_CONFIG_BYTES } from './budget';
import { badLine } from './entry';
import type { ConfigEntry, ConfigSource } from './entry';

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const BLANKS = ' \t\r';
const LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
const NAME_CHARS = `${LETTERS}0123456789-`;
const ENDS_QUOTED_RUN = '"\\\n';
const ENDS_BARE_RUN = `${ENDS_QUOTED_RUN}#;${BLANKS}`;
const ESCAPES: Record<string, string | undefined> = { t: '\t', n: '\n', b: '\b', '\\': '\\', '"': '"' };

/** The entries of a file, or `undefined` if there is no such file. */
export function readConfigFile(
  source: ConfigSource,
  budget: Budget = new Budget(),
): ConfigEntry[] | undefined {
  const text = readText(source.file, MAX_CONFIG_BYTES);
  return text === undefined ? undefined : parseConfig(text, source, budget);
}

/** The entries of `text`, a byte string, in order. Includes are entries like any other. */
export function parseConfig(
  text: string,
  source: ConfigSource,
  budget: Budget = new Budget(),
): ConfigEntry[] {
  budget.spend(Cost.file + text.length, source.file);
  const body = text.startsWith(BYTE_ORDER_MARK) ? text.slice(BYTE_ORDER_MARK.length) : text;
  return new ConfigParser(body.replaceAll('\r\n', '\n'), source, budget).entries();
}

/** git holds keys and values as C strings. */
function beforeNul(text: string): string {
  const end = text.indexOf('\0');
  return end < 0 ? text : text.slice(0, end);
}

class ConfigParser {
  private at = 0;
  private line = 1;

  constructor(
    private readonly text: string,
    private readonly source: ConfigSource,
    private readonly budget: Budget,
  ) {}

  entries(): ConfigEntry[] {
    const entries: ConfigEntry[] = [];
    let section = '';
    for (this.take(BLANKS); this.at < this.text.length; this.take(BLANKS)) {
      if (this.skip('\n')) this.line++;
      else if (this.skip('#') || this.skip(';')) this.takeUntil('\n');
      else if (this.skip('[')) section = `${this.header()}.`;
      else entries.push(this.entry(section));
    }
    return entries;
  }

  private header(): string {
    let name = this.take(`${NAME_CHARS}.`).toLowerCase();
    if (this.take(BLANKS) !== '') name += `.${this.subsection()}`;
    if (name === '' || !this.skip(']')) this.fail();
    return name;
  }

  private subsection(): string {
    if (!this.skip('"')) this.fail();
    let name = this.takeUntil(ENDS_QUOTED_RUN);
    while (!this.skip('"')) {
      if (!this.skip('\\') || this.atLineEnd()) this.fail();
      name += this.text[this.at++];
      name += this.takeUntil(ENDS_QUOTED_RUN);
    }
    return name;
  }

  private entry(section: string): ConfigEntry {
    if (!LETTERS.includes(this.text[this.at])) this.fail();
    const name = this.take(NAME_CHARS).toLowerCase();
    this.take(' \t');
    if (!this.atLineEnd() && this.text[this.at] !== '=') this.fail();
    const value = this.skip('=') ? beforeNul(this.value()) : null;
    const { file, shown } = this.source;
    this.budget.spend(Cost.entry + section.length, file);
    return { key: beforeNul(section + name), value, origin: { file, shown, line: this.line } };
  }

  private value(): string {
    let value = '';
    let quoted = false;
    for (;;) {
      const gap = quoted ? '' : this.take(BLANKS);
      if (!quoted && (this.skip('#') || this.skip(';'))) this.takeUntil('\n');
      if (this.atLineEnd()) return quoted ? this.fail() : value;
      // Blanks count only between two parts of a value.
      if (value !== '') value += gap;
      if (this.skip('"')) quoted = !quoted;
      else if (this.skip('\\')) value += this.escape();
      else value += this.takeUntil(quoted ? ENDS_QUOTED_RUN : ENDS_BARE_RUN);
    }
  }

  private escape(): string {
    if (!this.atLineEnd()) return ESCAPES[this.text[this.at++]] ?? this.fail();
    this.skip('\n');
    this.line++;
    return '';
  }

  // Plain loops: every start parses a config, and compiling regular expressions would take longer than that.
  private take(chars: string): string {
    const start = this.at;
    while (this.at < this.text.length && chars.includes(this.text[this.at])) this.at++;
    return this.text.slice(start, this.at);
  }

  private takeUntil(chars: string): string {
    const start = this.at;
    while (this.at < this.text.length && !chars.includes(this.text[this.at])) this.at++;
    return this.text.slice(start, this.at);
  }

  private skip(char: string): boolean {
    if (this.text[this.at] !== char) return false;
    this.at++;
    return true;
  }

  private atLineEnd(): boolean {
    return this.at >= this.text.length || this.text[this.at] === '\n';
  }

  private fail(): never {
    throw badLine(this.source, this.line, 'CORRUPT');
  }
}
