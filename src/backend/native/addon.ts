/** The functions of native/addon.cc. Regions, shares, tasks and inflaters go by number. */
export interface Addon {
  /** Shares two arrays through which `peek` and `stepInflater` pass what arguments would slow down. */
  connect(numbers: Float64Array, peeked: Uint8Array): void;
  /** These three return a region, or a negative errno. */
  mapFile(fd: number, size: number): number;
  readFile(fd: number, size: number): number;
  allocate(size: number): number;
  /** At most one for each region. */
  view(region: number): ArrayBuffer;
  /** Detaches `view`. A view that is not passed keeps the memory until it is collected. */
  release(region: number, view?: ArrayBufferLike): void;
  /** The bytes of the process's blocks that were released with no view passed, and are not yet collected. */
  uncollected(): number;
  /** Notes what this thread holds of the memory budget, and returns what the other threads hold. */
  claim(bytes: number): number;
  /** Takes a region and an offset in `numbers`, and leaves 1 in the first if the file is intact. */
  peek(): void;
  evict(region: number, offset: number, length: number): void;
  widenPipe(fd: number, bytes: number): void;
  run(fields: Float64Array, count: number, caller: Uint8Array): number;
  /** A share of the process's pool: see native/pool.h. */
  openShare(threads: number, cores: number): number;
  closeShare(share: number): void;
  /** Returns a task, which either `finish` or `abandon` ends. `finish` puts the thread that ran it in `numbers[0]`. */
  submit(share: number, fields: Float64Array, count: number, thread: number): number;
  finish(share: number, task: number, fields: Float64Array): number;
  abandon(task: number): void;
  /** Once for each thread, before `keepAlive` and `watch`. */
  listen(listener: (ticket: number) => void): void;
  /** With 1, the listener keeps the event loop alive. */
  keepAlive(keeps: number): void;
  /** Returns 1 if the listener will get `ticket` when the task is done, and 0 if there is nothing to wait for. */
  watch(share: number, task: number, ticket: number): number;
  openInflater(): number;
  /** Leaves the bytes consumed and produced in `numbers`. */
  stepInflater(inflater: number, input: Uint8Array, output: Uint8Array): number;
  closeInflater(inflater: number): void;
}
