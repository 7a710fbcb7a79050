import { messageOf } from '../base/errors.js';
import { openLake } from '../lake/lake.js';
import { redrive } from '../lake/redrive.js';
import { createPipeline } from '../pipeline/pipeline.js';
import { emptySummary } from '../pipeline/summary.js';
import { loadWithOutput, mustExist } from './config-file.js';
import type { Flags } from './flags.js';
import { report } from './report.js';
import { fail } from './terminal.js';

export async function run(_: string[], flags: Flags): Promise<void> {
  const { settings, output } = await loadWithOutput(flags);
  await mustExist(output);
  const summary = emptySummary();
  const errors: string[] = [];
  const onError = (error: unknown) => {
    errors.push(messageOf(error));
    fail(messageOf(error));
  };
  await redrive(await openLake(output, settings, flags), createPipeline(settings), summary, onError).catch(onError);
  report({ summary, output, errors, redriven: true }, flags);
}
