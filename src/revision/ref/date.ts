// The dates of `@{date}`, and dates as git's diagnostics show them. Times are seconds since the epoch.
import { PacklensError } from '../../errors';
import { fromByteString } from '../../byte-string';

const ZONE = ' ?(Z|UTC|GMT|[+-](?:[01]\\d|2[0-3])(?::?[0-5]\\d)?)';
const ISO_EXTENDED = `^(\\d{4})-(\\d\\d?)-(\\d\\d?)(?:[T ._](\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:\\.\\d+)?)?(?:${ZONE})?)?$`;
const ISO_BASIC = `^(\\d{4})(\\d\\d)(\\d\\d)T(\\d\\d)(\\d\\d)(\\d\\d)(?:${ZONE})?$`;

const NUMBERS = 'one two three four five six seven eight nine ten';
const MONTHS = 'january february march april may june july august september october november december';
/** With digits, numbers and months, all that makes git take text for a date. */
const OTHER_DATE_WORDS = 'yesterday today noon midnight tea am pm never now last';

const SECONDS: Readonly<Record<string, number>> = {
  second: 1,
  minute: 60,
  hour: 3600,
  day: 86_400,
  week: 604_800,
};
/** Beyond this git's own arithmetic overflows. */
const MAX_SPAN = 2 ** 31 - 1;

/**
 * Reads an ISO 8601 date or "n units ago". Gives `undefined` for text in which git sees no date, and
 * throws for the dates that git would only guess at.
 */
export function parseDate(text: string): number | undefined {
  const now = Math.floor(Date.now() / 1000);
  const time = parseIso(text, now) ?? parseRelative(text, now);
  // git's times are unsigned: before 1970 comes after everything.
  if (time !== undefined) return time < 0 ? Infinity : time;
  if (!looksLikeDate(text)) return undefined;
  throw new PacklensError(
    'UNSUPPORTED',
    `the date '${fromByteString(text)}' is not supported: ` +
      "use ISO 8601, such as '2024-05-17 09:30:00 +0200', or a form such as '2 days ago'",
  );
}

function parseIso(text: string, now: number): number | undefined {
  const parts = new RegExp(ISO_EXTENDED, 'i').exec(text) ?? new RegExp(ISO_BASIC, 'i').exec(text);
  if (!parts) return undefined;
  const [year, month, day, hour, minute, second] = parts.slice(1, 7).map((part) => Number(part ?? 0));
  if (year < 1970 || year > 2099 || month < 1 || month > 12 || day < 1 || day > 31) return undefined;
  if (hour > 24 || minute > 59 || second > 60) return undefined;
  // A day alone means that day at the present time of day.
  if (parts[4] === undefined) return onCalendar(now, (date) => date.setUTCFullYear(year, month - 1, day));
  if (parts[7] === undefined) return new Date(year, month - 1, day, hour, minute, second).getTime() / 1000;
  const zone = Number(parts[7].replace(':', '').padEnd(5, '0')) || 0;
  return Date.UTC(year, month - 1, day, hour, minute, second) / 1000 - zoneSeconds(zone);
}

function parseRelative(text: string, now: number): number | undefined {
  const words = text.toLowerCase().match(/[a-z]+|\d+|[^ .,_]/g) ?? [];
  if (words.at(-1) === 'ago') words.pop();
  if (words.length === 0 || words.length % 2 !== 0 || /[a-z]\d/i.test(text)) return undefined;
  let time = now;
  for (let i = 0; i < words.length; i += 2) {
    const named = NUMBERS.split(' ').indexOf(words[i]) + 1;
    if (!named && !/^(\d\d?|[1-9]\d{2,8})$/.test(words[i])) return undefined;
    const count = named || Number(words[i]);
    const unit = words[i + 1].replace(/s$/, '');
    if (unit === 'month' || unit === 'year') {
      const months = unit === 'year' ? count * 12 : count;
      time = onCalendar(time, (date) => date.setUTCMonth(date.getUTCMonth() - months));
    } else if (Object.hasOwn(SECONDS, unit) && count * SECONDS[unit] <= MAX_SPAN) {
      time -= count * SECONDS[unit];
    } else {
      return undefined;
    }
  }
  return Number.isNaN(time) ? undefined : time;
}

/** Changes the local date of `time`. As in git, the offset from UTC stays, summer time or not. */
function onCalendar(time: number, change: (local: Date) => number): number {
  const offset = -new Date(time * 1000).getTimezoneOffset() * 60;
  return change(new Date((time + offset) * 1000)) / 1000 - offset;
}

function looksLikeDate(text: string): boolean {
  const known = `${NUMBERS} ${OTHER_DATE_WORDS}`.split(' ');
  const isMonth = (word: string): boolean => word.length >= 3 && ` ${MONTHS}`.includes(` ${word}`);
  const words = text.toLowerCase().match(/[a-z]+/g) ?? [];
  return /\d/.test(text) || words.some((word) => known.includes(word) || isMonth(word));
}

/** `zone` is a zone's digits as a number: -0530 is -530. */
function zoneSeconds(zone: number): number {
  return (Math.trunc(zone / 100) * 60 + (zone % 100)) * 60;
}

function wallClock(time: number, zone: number): Date {
  const date = new Date((time + zoneSeconds(zone)) * 1000);
  return Number.isNaN(date.getTime()) ? new Date(0) : date;
}

/** `2023-11-14` */
export function shortDate(time: number, zone: number): string {
  return wallClock(time, zone)
    .toISOString()
    .replace(/^\+0*|T.*/g, '');
}

/** `Tue, 14 Nov 2023 22:13:20 +0000` */
export function rfc2822Date(time: number, zone: number): string {
  const offset = (zone < 0 ? '-' : '+') + String(Math.abs(zone)).padStart(4, '0');
  return wallClock(time, zone).toUTCString().replace(', 0', ', ').replace('GMT', offset);
}
