// Checks of what users pass. Misuse is a `TypeError`.
import { likelyOption } from './likely-option';

export function misuse(expected: string, received: unknown): TypeError {
  const kind = received === null ? 'null' : Array.isArray(received) ? 'an array' : typeof received;
  return new TypeError(`Expected ${expected}, received ${kind}`);
}

export function expect(holds: boolean, expected: string, received: unknown): void {
  if (!holds) throw misuse(expected, received);
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Whether `value` is a `Uint8Array` of any realm: under Jest or `node:vm`, `instanceof` says no. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

export function expectOptions(options: unknown): void {
  expect(isObject(options) && !Array.isArray(options), 'options as an object', options);
}

export function expectFlag(name: string, value: unknown): void {
  expect(value === undefined || typeof value === 'boolean', `${name} as a boolean`, value);
}

/** Checks that `options` is an object whose `flags` are booleans, and warns of names that are in neither list. */
export function checkFlags<Options extends object>(
  call: string,
  options: Options,
  flags: readonly (keyof Options & string)[],
  others: readonly (keyof Options & string)[] = [],
): void {
  expectOptions(options);
  warnOfUnknownOptions(call, options, [...flags, ...others]);
  for (const flag of flags) expectFlag(flag, options[flag]);
}

/** Options may come from a request, so the names that are remembered, and warned of, are bounded. */
const MAX_WARNINGS = 100;
let warned: Set<string> | undefined;

/** Emits a process warning, once, for each of `options` that is set and that `call` does not know. */
export function warnOfUnknownOptions(call: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    if (known.includes(name) || (options as Record<string, unknown>)[name] === undefined) continue;
    const fact = `${call}() ignores the unknown option '${name}'.`;
    warned ??= new Set();
    if (warned.has(fact) || warned.size === MAX_WARNINGS) continue;
    warned.add(fact);
    const likely = likelyOption(name, known);
    const advice = likely ? `Did you mean '${likely}'?` : `Its options are ${known.join(', ')}.`;
    process.emitWarning(`${fact} ${advice}`, { type: 'PacklensWarning', code: 'PACKLENS_UNKNOWN_OPTION' });
  }
}
