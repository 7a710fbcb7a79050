import type { Checkpoint } from '../backfill/checkpoint.js';
import { plural } from '../base/text.js';
import { SECOND } from '../base/time.js';
import type { Summary } from '../pipeline/summary.js';
import { warn } from './terminal/terminal.js';

/** Saves a checkpoint while `work` runs, and before a signal ends the process. */
export async function savingCheckpoint<T>(
  checkpoint: Checkpoint,
  summary: Summary,
  work: () => Promise<T>,
): Promise<T> {
  const saver = setInterval(checkpoint.saveIfDue, SECOND);
  const interrupt = async (signal: string) => {
    await checkpoint.save();
    warn(`stopped after ${plural(summary.events, 'event')}. The same command goes on from here.`);
    process.exit(signal === 'SIGINT' ? 130 : 143);
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  return work().finally(() => {
    clearInterval(saver);
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  });
}
