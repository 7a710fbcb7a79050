import { plural } from '../../base/text.js';
import { openLakeForRun } from '../../lake/lake.js';
import { createPipeline } from '../../pipeline/pipeline.js';
import { withSchemaError } from '../../pipeline/settings.js';
import { emptySummary } from '../../pipeline/summary.js';
import { redrive } from '../../redrive/redrive.js';
import { withStoredRows } from '../../rewrite/pipeline.js';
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
  const lacking = new Set<string>();
  function canRun(names: string[]): boolean {
    const missing = names.filter((name) => !settings.rules.some((rule) => rule.name === name));
    for (const name of missing) lacking.add(name);
    return missing.length === 0;
  }
  const lake = await openLakeForRun(output, withSchemaError(settings), flags);
  await redrive(lake, withStoredRows(settings, createPipeline(settings)), { summary, withhold, canRun, onError }).catch(
    onError,
  );
  for (const name of lacking) {
    onError(
      `dead letters of a rewrite need the rule "${name}", which the config lacks. To store their rows as they were, give it no steps.`,
    );
  }
  report({ summary, output, config, errors, redriven: true }, flags);
  if (withheld === 0) return;
  warn(
    `${plural(withheld, 'dead letter')} not tried. The config that made them hides things, and with no config they would be stored unredacted.\nName it with --config FILE, or run this in the folder that has your ${CONFIG_FILE}.`,
  );
}
