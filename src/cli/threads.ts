import { availableParallelism } from 'node:os';
import { workerData } from 'node:worker_threads';
import { serveTasks, startThread, type TaskRunner, type Thread, type ThreadPool } from '../base/thread-pool.js';
import { objectPool } from '../lake/object-pool.js';

// A config holds functions, which cannot be sent to a thread. So each thread runs this file, and opens its verb's runner
// from plain data, just as the main thread does.

/** What the module of a verb with threads exports. */
type OpenRunner<Data, Task, Report, Result> = (data: Data) => Promise<TaskRunner<Task, Report, Result>>;

/** Starts a thread on the `openRunner` that the module at this URL exports. */
export const threadFor = <Task, Report, Result>(module: string, data: unknown): Thread<Task, Report, Result> =>
  startThread(new URL(import.meta.url), { module, data });

/** Runs `work` with a pool for work on stored bytes. The first thread is this one, and more start as work piles up. */
export async function withPool<Data, Task extends { size: number }, Report, Result, T>(
  {
    module,
    openRunner,
    data,
    jobs = availableParallelism(),
  }: { module: string; openRunner: OpenRunner<Data, Task, Report, Result>; data: Data; jobs?: number },
  work: (pool: ThreadPool<Task, Report, Result>, jobs: number) => Promise<T>,
): Promise<T> {
  const pool = objectPool(await openRunner(data), jobs, () => threadFor(module, data));
  return work(pool, jobs).finally(() => pool.stop());
}

// The verb's module imports this one, so it cannot be awaited here.
if (workerData?.module)
  import(workerData.module).then(async ({ openRunner }) => serveTasks(await openRunner(workerData.data)));
