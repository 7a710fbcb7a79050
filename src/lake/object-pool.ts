import { MIB } from '../base/limits.js';
import { type TaskRunner, type Thread, ThreadPool } from '../base/thread-pool.js';

/** Small objects are mostly waiting, so a thread takes several. A large one may be in memory whole, and takes all slots. */
const SLOTS = 8;
const BYTES_IN_SLOT = MIB / 2;
/** Starting a thread takes about as long as reading this much. */
const BYTES_FOR_THREAD = 4 * MIB;

/** A pool for work on stored bytes. The first thread is this one. Up to `most` start as work piles up. */
export function objectPool<Task extends { size: number }, Report, Result>(
  run: TaskRunner<Task, Report, Result>,
  most = 1,
  start?: () => Thread<Task, Report, Result>,
): ThreadPool<Task, Report, Result> {
  const isPiledUp = (waiting: Task[]) => {
    let bytes = 0;
    return waiting.some(({ size }) => {
      bytes += size;
      return bytes >= BYTES_FOR_THREAD;
    });
  };
  return new ThreadPool({
    threads: [{ run }],
    slots: SLOTS,
    slotsFor: ({ size }) => Math.min(SLOTS, Math.ceil(size / BYTES_IN_SLOT)),
    grow: (waiting, threads) => (threads < most && isPiledUp(waiting) ? start?.() : undefined),
  });
}
