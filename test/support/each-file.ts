// Runs before each test file, unlike the modules that it imports, which a worker loads once.
import { afterAll, expect, vi } from 'vitest';
import { budgetNow } from '../../src/store/cache/budget';
import { endFile } from './scratch';

afterAll(() => {
  endFile();
  vi.restoreAllMocks().unstubAllEnvs().useRealTimers();
  expect(budgetNow().pinned, 'a loop was left open, and would starve the next file').toBe(0);
});
