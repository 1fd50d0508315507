// Which files stay open. A few do while they are read, and none does while the program is idle: on Windows an
// open pack is in the way of `git gc`.

export interface OpenFile {
  /** Whether its descriptor outlasts the reads, so that it stays readable if it is deleted. */
  readonly isKept: boolean;
  closeDescriptor(): void;
}

/** Few enough for thousands of packs under a low `ulimit -n`. The least recently used is closed. */
const MAX_OPEN_FILES = 32;
/**
 * A synchronous program may go straight on from a few reads to running git. So a file is closed after each read,
 * until there have been this many with no pause this long. From then on it is closed when the event loop turns.
 */
const FEW_READS = 64;
const PAUSE_MS = 50;

const open = new Set<OpenFile>();
let latest: OpenFile | undefined;
let reads = 0;
let lastReadAt = 0;
let isSweepDue = false;

/** Returns whether it closed any. */
export function closeIdleFiles(): boolean {
  const before = open.size;
  for (const file of open) if (!file.isKept) file.closeDescriptor();
  return open.size < before;
}

function sweep(): void {
  isSweepDue = false;
  closeIdleFiles();
}

/** Call before opening a file. */
export function makeRoom(): void {
  if (open.size < MAX_OPEN_FILES) return;
  const files = [...open];
  (files.find((file) => !file.isKept) ?? files[0]).closeDescriptor();
}

/** Call after each use of a file's descriptor. */
export function noteUse(file: OpenFile, now: number): void {
  if (latest !== file) {
    open.delete(file);
    open.add((latest = file));
  }
  reads = now - lastReadAt > PAUSE_MS ? 1 : reads + 1;
  lastReadAt = now;
  if (file.isKept) return;
  if (reads <= FEW_READS) return file.closeDescriptor();
  if (!isSweepDue) process.getBuiltinModule('node:timers').setImmediate(sweep);
  isSweepDue = true;
}

export function noteClosed(file: OpenFile): void {
  open.delete(file);
  if (latest === file) latest = undefined;
}
