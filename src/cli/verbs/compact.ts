import { plural } from '../../base/text.js';
import { compact, TARGET_SIZE } from '../../lake/compact/compact.js';
import type { Target } from '../../lake/compact/merge.js';
import type { CompactionUnit } from '../../lake/compact/plan.js';
import { runUnit } from '../../lake/compact/units.js';
import { openStorage } from '../../storage/location.js';
import { type Flags, rangeOf } from '../flags.js';
import { existingLake } from '../lake-flag.js';
import { withByteProgress } from '../terminal/progress.js';
import { Failures, print, printable, size, warn } from '../terminal/terminal.js';
import { withPool } from '../threads.js';

export async function openRunner({ output, target }: { output: string; target: Target }) {
  const storage = await openStorage(output);
  return (unit: CompactionUnit) => runUnit(storage, unit, target);
}

export async function run(_: string[], flags: Flags): Promise<void> {
  const { settings, output, name: config } = await existingLake(flags);
  const { add: onError, messages: errors } = new Failures();
  const { compression, columns } = settings;
  // Only the flag converts: a lake is not rewritten because its config has changed.
  const target = { format: flags.format, compression, columns, targetSize: TARGET_SIZE };
  const wanted = settings.partitionBy.map(({ name }) => `/${name}`).join('');
  let otherLayouts = 0;
  const onPartition = (folder: string) => {
    otherLayouts += Number(folder.replace(/^[^/]*|=[^/]*/g, '') !== wanted);
  };
  const options = { onPartition, ...rangeOf(flags), ...target, dryRun: flags.dryRun, now: Date.now(), onError };
  const storage = await openStorage(output);
  const summary = await withPool(
    { module: import.meta.url, openRunner, data: { output, target }, jobs: flags.jobs },
    (threads, jobs) => {
      const pool = { run: (unit: CompactionUnit) => threads.run(unit, () => undefined), width: 8 * jobs };
      return withByteProgress((onProgress) => compact(storage, { ...options, pool, onProgress }));
    },
  );

  if (config !== undefined && otherLayouts > 0) {
    warn(
      `the folders of ${plural(otherLayouts, 'partition')} are not as the config's partitionBy says. compact moves no row: logweir rewrite does.`,
    );
  }
  const unknown = flags.dryRun && { rows: null, duplicates: null, bytesOut: null };
  if (flags.json) return print(`${JSON.stringify({ ...summary, ...unknown, config: config ?? null, errors })}\n`);
  const { partitions, open, merged, objects, rows, duplicates, bytesIn, bytesOut, indexed } = summary;
  const inputs = `${plural(merged, 'object')} (${size(bytesIn)})`;
  const work = flags.dryRun
    ? `would merge ${inputs} into about ${plural(objects, 'object')}`
    : `merged ${inputs} into ${plural(objects, 'object')} (${size(bytesOut)}); ${plural(rows, 'row')} kept, ${plural(duplicates, 'duplicate')} removed`;
  await print(`${plural(partitions, 'partition')}: ${merged > 0 ? work : 'nothing to merge'}\n`);
  if (indexed > 0) await print(`${flags.dryRun ? 'would index' : 'indexed'} ${plural(indexed, 'object')} for search\n`);
  // Its columns and compression shape what is written.
  if (merged > 0) await print(`config: ${config === undefined ? 'none found' : printable(config)}\n`);
  if (summary.behind.length > 0) {
    const state = flags.dryRun ? 'in need of work' : 'left unfinished';
    const folders = summary.behind.map((folder) => `  ${printable(folder)}\n`).join('');
    await print(`${plural(summary.behind.length, 'partition')} ${state}:\n${folders}`);
  }
  if (open > 0) await print(`${plural(open, 'partition')} left alone, as still open to new events\n`);
}
