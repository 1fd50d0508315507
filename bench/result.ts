// What `--json` prints and `--from` reads. Fields may be added, but none may go: people keep these files.

export interface Result {
  repository: { name: string; head: string; objects: number; packBytes: number };
  setup: Setup;
  seconds: number;
  workloads: WorkloadResult[];
}

export interface Setup {
  packlens: string;
  git: string;
  node: string;
  platform: string;
  cpu: string;
  cores: number;
  memoryBytes: number;
  scale: number;
}

export interface WorkloadResult {
  name: string;
  title: string;
  /** What is measured and how, on any repository. */
  about?: string;
  /** How much work that is on this one. */
  amount?: string;
  /** `amount` and `about` together. */
  note?: string;
  contenders: (Timing | Absence)[];
  checks: Figure[];
  skipped?: string;
  error?: string;
  /** How long the whole workload took, with its preparation and its proofs. */
  seconds?: number;
}

/** A digest of each kind of record that a contender can give. */
export type Digests = Partial<Record<'objects' | 'blobs' | 'lines', string>>;

/** What one run measured. */
export interface Sample {
  seconds: number;
  peakBytes?: number;
  /** Where `seconds` was taken inside a process: that whole process, and the processor time of those seconds. */
  processSeconds?: number;
  cpuSeconds?: number;
  objects?: number;
  bytes?: number;
  targetBytes?: number;
  deltaBytes?: number;
  addedBytes?: number;
  leftBytes?: number;
  addedThreads?: number;
  delaySeconds?: number;
}

/** The median of each figure of a contender's runs, but the greatest of the peaks. */
export interface Timing extends Sample {
  name: string;
  /** The `seconds` of each run. */
  samples: number[];
  digests?: Digests;
}

/** A contender that could not run, or that was stopped at its time limit. */
export interface Absence {
  name: string;
  skipped: string;
  limitSeconds?: number;
}

export interface Figure {
  label: string;
  value?: number;
  unit: string;
  /** What the chart and the overview call it, if it is a ratio against git. */
  againstGit?: string;
  /** Whether it is of the portable backend. It then has the `againstGit` of the native one's figure. */
  portable?: boolean;
  /** Whether it belongs in the README's table and in the chart. */
  headline?: boolean;
  target?: { atLeast?: number; atMost?: number; setFor?: string };
  met?: boolean;
}
