// The syntax of a config file, after an optional UTF-8 byte-order mark:
//
//   [section]   [section "sub\"section"]   [section.subsection]     # comment   ; comment
//   name        name = words "quoted ; text" \t \n \b \\ \" and \<newline>, which joins two lines
//
// Headers and one entry may share a line. Only a quoted subsection is case-sensitive.
import { badLine } from './entry';
import type { ConfigEntry, ConfigSource } from './entry';

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const BLANKS = /[ \t\r]*/y;
const SECTION = /[a-zA-Z0-9.-]*/y;
const NAME = /[a-zA-Z][a-zA-Z0-9-]*/y;
const NAME_PADDING = /[ \t]*/y;
const QUOTED_RUN = /[^"\\\n]*/y;
const BARE_RUN = /[^"\\\n#; \t\r]*/y;
const REST_OF_LINE = /[^\n]*/y;
const ESCAPES: Record<string, string | undefined> = { t: '\t', n: '\n', b: '\b', '\\': '\\', '"': '"' };

/** The entries of `text`, a byte string, in order. Includes are entries like any other. */
export function parseConfig(text: string, source: ConfigSource): ConfigEntry[] {
  const body = text.startsWith(BYTE_ORDER_MARK) ? text.slice(BYTE_ORDER_MARK.length) : text;
  return new ConfigParser(body.replaceAll('\r\n', '\n'), source).entries();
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
  ) {}

  entries(): ConfigEntry[] {
    const entries: ConfigEntry[] = [];
    let section = '';
    for (this.take(BLANKS); this.at < this.text.length; this.take(BLANKS)) {
      if (this.skip('\n')) this.line++;
      else if (this.skip('#') || this.skip(';')) this.take(REST_OF_LINE);
      else if (this.skip('[')) section = `${this.header()}.`;
      else entries.push(this.entry(section));
    }
    return entries;
  }

  private header(): string {
    let name = this.take(SECTION).toLowerCase();
    if (this.take(BLANKS) !== '') name += `.${this.subsection()}`;
    if (name === '' || !this.skip(']')) this.fail();
    return name;
  }

  private subsection(): string {
    if (!this.skip('"')) this.fail();
    let name = this.take(QUOTED_RUN);
    while (!this.skip('"')) {
      if (!this.skip('\\') || this.atLineEnd()) this.fail();
      name += this.text[this.at++];
      name += this.take(QUOTED_RUN);
    }
    return name;
  }

  private entry(section: string): ConfigEntry {
    const name = this.take(NAME).toLowerCase();
    this.take(NAME_PADDING);
    if (name === '' || !(this.atLineEnd() || this.text[this.at] === '=')) this.fail();
    const value = this.skip('=') ? beforeNul(this.value()) : null;
    const { file, shown } = this.source;
    return { key: beforeNul(section + name), value, origin: { file, shown, line: this.line } };
  }

  private value(): string {
    let value = '';
    let quoted = false;
    for (;;) {
      const gap = quoted ? '' : this.take(BLANKS);
      if (!quoted && (this.skip('#') || this.skip(';'))) this.take(REST_OF_LINE);
      if (this.atLineEnd()) return quoted ? this.fail() : value;
      // Blanks count only between two parts of a value.
      if (value !== '') value += gap;
      if (this.skip('"')) quoted = !quoted;
      else if (this.skip('\\')) value += this.escape();
      else value += this.take(quoted ? QUOTED_RUN : BARE_RUN);
    }
  }

  private escape(): string {
    if (!this.atLineEnd()) return ESCAPES[this.text[this.at++]] ?? this.fail();
    this.skip('\n');
    this.line++;
    return '';
  }

  private take(pattern: RegExp): string {
    const start = (pattern.lastIndex = this.at);
    if (pattern.test(this.text)) this.at = pattern.lastIndex;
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
