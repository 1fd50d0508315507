import { BATCH_WORKLOADS } from './batch';
import { GUEST_WORKLOADS } from './guest';
import { LATENCY_WORKLOADS } from './latency';
import { LOG_WORKLOADS } from './log';
import { PACK_WORKLOADS } from './packs';
import { PATH_WORKLOADS } from './paths';
import { READ_WORKLOADS } from './reads';
import { SCAN_WORKLOADS } from './scan';
import type { Workload } from './workload';

export const WORKLOADS: Workload[] = [
  ...LOG_WORKLOADS,
  ...PATH_WORKLOADS,
  ...BATCH_WORKLOADS,
  ...READ_WORKLOADS,
  ...LATENCY_WORKLOADS,
  ...SCAN_WORKLOADS,
  ...GUEST_WORKLOADS,
  ...PACK_WORKLOADS,
];
