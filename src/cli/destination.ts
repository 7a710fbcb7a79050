import { UsageError } from '../base/errors.js';
import { openLakeForRun } from '../lake/lake.js';
import { createPipeline } from '../pipeline/pipeline.js';
import type { Scope } from '../pipeline/plan.js';
import { type Settings, tablesOf } from '../pipeline/settings.js';
import type { Flags } from './flags.js';
import { rowPrinter } from './terminal/row-printer.js';

/** Where a run's rows go: to a lake, or with no `output`, to stdout. */
export async function openDestination(
  output: string | undefined,
  settings: Settings,
  { dryRun = false, format }: Flags,
  scope?: Scope,
) {
  const pipeline = createPipeline(settings, scope, { watchesPaths: true });
  if (output !== undefined) return { pipeline, lake: await openLakeForRun(output, settings, { dryRun }) };
  if (format === 'parquet' && !dryRun) throw new UsageError('Parquet cannot go to standard output. Add --out DIR.');
  return rowPrinter(pipeline, tablesOf(settings), dryRun);
}
