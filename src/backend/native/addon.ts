/** The functions of native/addon.cc. Regions, pools, tasks and inflaters go by number. */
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
  /** Takes a region and an offset in `numbers`, and leaves 1 in the first if the file is intact. */
  peek(): void;
  evict(region: number, offset: number, length: number): void;
  run(fields: Float64Array, count: number, caller: Uint8Array): number;
  openPool(threads: number): number;
  closePool(pool: number): void;
  /** Returns a task, which either `finish` or `abandon` ends. `finish` puts the thread that ran it in `numbers[0]`. */
  submit(pool: number, fields: Float64Array, count: number, thread: number): number;
  finish(pool: number, task: number, fields: Float64Array): number;
  abandon(task: number): void;
  whenDone(pool: number, task: number): Promise<void>;
  openInflater(): number;
  /** Leaves the bytes consumed and produced in `numbers`. */
  stepInflater(inflater: number, input: Uint8Array, output: Uint8Array): number;
  closeInflater(inflater: number): void;
}
