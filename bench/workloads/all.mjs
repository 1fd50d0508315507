import { BATCH_WORKLOADS } from './batch.mjs';
import { HISTORY_WORKLOADS } from './history.mjs';
import { LATENCY_WORKLOADS } from './latency.mjs';
import { PACK_WORKLOADS } from './packs.mjs';
import { READ_WORKLOADS } from './reads.mjs';
import { SCAN_WORKLOADS } from './scan.mjs';

export const WORKLOADS = [
  ...BATCH_WORKLOADS,
  ...READ_WORKLOADS,
  ...LATENCY_WORKLOADS,
  ...SCAN_WORKLOADS,
  ...HISTORY_WORKLOADS,
  ...PACK_WORKLOADS,
];
