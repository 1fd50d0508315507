// A read that is written once, and run either at once or off the event loop.
import type { Backend, Pool } from './backend';
import { CALLER, Field, type OpList } from './ops';

/** A list to run, and the buffer that `CALLER` stands for in its targets. */
export interface Step {
  ops: OpList;
  output?: Buffer;
}

/** Each step is answered with its number of failures. */
export type Work<T> = Generator<Step, T, number>;

export function runNow<T>(backend: Backend, work: Work<T>): T {
  let state = work.next();
  while (!state.done) state = work.next(backend.run(state.value.ops, state.value.output));
  return state.value;
}

/** `check` is called after each wait, and throws to give up. */
export async function runLater<T>(backend: Backend, work: Work<T>, check: () => void): Promise<T> {
  const pool = backend.openPool(1);
  try {
    let state = work.next();
    while (!state.done) state = work.next(await runStep(backend, pool, state.value, check));
    return state.value;
  } finally {
    work.return(undefined as T);
    pool.close();
  }
}

async function runStep(
  backend: Backend,
  pool: Pool,
  { ops, output }: Step,
  check: () => void,
): Promise<number> {
  // Another thread never writes to a Buffer, which could be collected or transferred under it.
  const staging = output && backend.allocate(output.length);
  try {
    for (let at = Field.Target; staging && at < ops.count * Field.Count; at += Field.Count) {
      if (ops.fields[at] === CALLER) ops.fields[at] = staging.id;
    }
    pool.submit(ops);
    await pool.whenDone(ops);
    check();
    const failures = pool.finish(ops);
    if (output) staging?.read(0, output);
    return failures;
  } finally {
    staging?.release();
  }
}
