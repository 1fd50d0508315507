// Checks of what users pass to a repository. Misuse is a `TypeError`.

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

export function expectOptions(options: unknown): void {
  expect(isObject(options) && !Array.isArray(options), 'options as an object', options);
}

export function expectFlag(name: string, value: unknown): void {
  expect(value === undefined || typeof value === 'boolean', `${name} as a boolean`, value);
}
