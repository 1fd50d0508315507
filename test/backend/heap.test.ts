import { expect, test } from 'vitest';
import { Heap, MAX_HEAP_BYTES, PAGE_BYTES } from '../../src/backend/portable/wasm/heap';
import { seededRandom } from '../support/random';

const newHeap = () =>
  new Heap(new WebAssembly.Memory({ initial: 2, maximum: MAX_HEAP_BYTES / PAGE_BYTES }), PAGE_BYTES);

test('ranges never overlap, and once all are freed the heap is one range again', () => {
  const heap = newHeap();
  const random = seededRandom(1);
  const live = [];
  let [faults, refusals] = [0, 0];
  for (let step = 0; step < 3000; step++) {
    if (live.length > 0 && random(5) < 2) {
      heap.free(live.splice(random(live.length), 1)[0].start);
      continue;
    }
    const size = random(2 ** random(26));
    const start = heap.allocate(size);
    const end = start + Math.max(size, 1);
    if (start === 0) refusals++;
    else if (end > heap.bytes.length || live.some((other) => start < other.end && other.start < end))
      faults++;
    else live.push({ start, end });
  }
  expect([faults, refusals > 0]).toEqual([0, true]);
  for (const { start } of live) heap.free(start);
  expect(heap.allocate(MAX_HEAP_BYTES - PAGE_BYTES)).toBe(PAGE_BYTES);
});

test('a view of a heap that is fixed outlasts any allocation', () => {
  const heap = newHeap();
  heap.fix();
  const view = heap.bytes.subarray(0, 8);
  expect(heap.allocate(MAX_HEAP_BYTES / 2)).toBeGreaterThan(0);
  expect(view.length).toBe(8);
});
