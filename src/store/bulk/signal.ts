// Abort signals. They are known by their shape, since one may come from another realm, or from jsdom.

export function checkSignal(value: unknown): AbortSignal | undefined {
  const signal = value as AbortSignal | null | undefined;
  if (signal === undefined) return undefined;
  if (typeof signal?.aborted === 'boolean' && typeof signal.addEventListener === 'function') return signal;
  throw new TypeError(`Expected signal to be an AbortSignal, received ${String(value)}`);
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw signal.reason ?? new DOMException('This operation was aborted', 'AbortError');
}

/** All the reads under one signal share a listener: Node warns of a leak at the eleventh. */
const listening = new WeakMap<AbortSignal, { wakes: Set<() => void>; listener: () => void }>();

/** Calls `wake` at an abort. Returns the function that ends that. */
export function onAbort(signal: AbortSignal, wake: () => void): () => void {
  const { wakes, listener } = listening.get(signal) ?? listenTo(signal);
  wakes.add(wake);
  return () => {
    if (!wakes.delete(wake) || wakes.size > 0) return;
    listening.delete(signal);
    signal.removeEventListener('abort', listener);
  };
}

function listenTo(signal: AbortSignal): { wakes: Set<() => void>; listener: () => void } {
  const wakes = new Set<() => void>();
  const entry = { wakes, listener: (): void => wakes.forEach((wake) => wake()) };
  signal.addEventListener('abort', entry.listener);
  listening.set(signal, entry);
  return entry;
}
