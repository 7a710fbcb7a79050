import { plural } from '../../base/text.js';
import { openLakeForRun } from '../../lake/lake.js';
import { createPipeline } from '../../pipeline/pipeline.js';
import { emptySummary } from '../../pipeline/summary.js';
import { redrive } from '../../redrive/redrive.js';
import { CONFIG_FILE } from '../config-file.js';
import type { Flags } from '../flags.js';
import { existingLake } from '../lake-flag.js';
import { report } from '../terminal/report.js';
import { Failures, warn } from '../terminal/terminal.js';

export async function run(_: string[], flags: Flags): Promise<void> {
  const { settings, output, name: config } = await existingLake(flags);
  const summary = emptySummary(settings.rules);
  const { add: onError, messages: errors } = new Failures();
  let withheld = 0;
  const withhold = config === undefined ? () => ++withheld > 0 : undefined;
  const lake = await openLakeForRun(output, settings, flags);
  await redrive(lake, createPipeline(settings), { summary, withhold, onError }).catch(onError);
  report({ summary, output, config, errors, redriven: true }, flags);
  if (withheld === 0) return;
  warn(
    `${plural(withheld, 'dead letter')} not tried. The config that made them hides things, and with no config they would be stored unredacted.\nName it with --config FILE, or run this in the folder that has your ${CONFIG_FILE}.`,
  );
}
