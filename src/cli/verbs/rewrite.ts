import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { openCheckpoint } from '../../backfill/checkpoint.js';
import { UsageError } from '../../base/errors.js';
import { globMatcher } from '../../base/glob.js';
import type { TaskRunner } from '../../base/thread-pool.js';
import { openLakeForRun } from '../../lake/lake.js';
import { createPipeline } from '../../pipeline/pipeline.js';
import { withSchemaError } from '../../pipeline/settings.js';
import { emptySummary } from '../../pipeline/summary.js';
import { withStoredRows } from '../../rewrite/pipeline.js';
import { rewrite } from '../../rewrite/rewrite.js';
import { rewriteSettings } from '../../rewrite/rules.js';
import { type RewriteTask, type Rewriting, runTask, type TaskResult } from '../../rewrite/task.js';
import { headText } from '../../rows/layout.js';
import { openStorage, parseS3Url } from '../../storage/location.js';
import { loadConfig, reloadSettings } from '../config-file.js';
import { type Flags, rangeOf, scopeOf } from '../flags.js';
import { existing, noOutput } from '../lake-flag.js';
import { savingCheckpoint } from '../saving-checkpoint.js';
import { withByteProgress } from '../terminal/progress.js';
import { report } from '../terminal/report.js';
import { type RowSample, rowSamples } from '../terminal/row-samples.js';
import { COMMAND, Failures, print, printable, shellWord, warn } from '../terminal/terminal.js';
import { withPool } from '../threads.js';

/** A path with its links followed, as far as it exists. */
const realPath = (path: string): string =>
  existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));

function canonical(location: string): string {
  const url = parseS3Url(location);
  const parts = url ? ['s3:', url.bucket, ...url.key.split('/')] : realPath(resolve(location)).split(/[/\\]/);
  return `${parts.filter(Boolean).join('/')}/`;
}

export async function openRunner({
  source,
  output,
  flags,
}: {
  source: string;
  output: string;
  flags: Flags;
}): Promise<TaskRunner<RewriteTask, never, TaskResult & { samples: RowSample[] }>> {
  const [settings, scope, samples] = [await reloadSettings(flags), scopeOf(flags), rowSamples()];
  const isWanted = globMatcher(scope.only ?? ['*']);
  const rewriting: Rewriting = {
    from: await openStorage(source),
    lake: await openLakeForRun(output, withSchemaError(settings), flags),
    pipeline: withStoredRows(settings, createPipeline(settings), {
      scope,
      onRow: flags.dryRun ? samples.add : undefined,
    }),
    rules: flags.rule ?? [],
    isInScope: ({ time, origin }) =>
      time >= scope.since && time < scope.until && isWanted(headText(origin.logGroup) || undefined),
  };
  return async (task: RewriteTask) => ({ ...(await runTask(task, rewriting)), samples: samples.found });
}

export async function run(_: string[], given: Flags): Promise<void> {
  const {
    settings,
    digest,
    name: config,
  } = await loadConfig(given.config, { output: given.out, format: given.format });
  const [{ output }, { from, rule: names = [], only, dryRun, jobs, typed }] = [settings, given];
  if (from === undefined) throw new UsageError('say which lake to read: --from DIR or --from s3://bucket/prefix');
  if (output === undefined || output === '-') throw noOutput();
  const [oldPlace, newPlace] = [canonical(from), canonical(output)];
  if (oldPlace.startsWith(newPlace) || newPlace.startsWith(oldPlace)) {
    throw new UsageError(
      `${output} overlaps ${from}. Give --out a place that is neither inside the old lake nor around it.`,
    );
  }
  rewriteSettings(settings, names);
  const source = await existing(from);

  // Machines that share the work by time each have their own.
  const identity = ['rewrite', oldPlace, digest, settings.format, names, only, typed];
  const checkpoint = await openCheckpoint(
    dryRun ? undefined : await openStorage(output),
    identity,
    { ...rangeOf(given), typed },
    warn,
  );
  if (checkpoint.resumed && !given.json) process.stderr.write('Going on from where an earlier run stopped.\n');
  const [summary, failures, samples] = [emptySummary(settings.rules), new Failures(), rowSamples()];
  const data = { source, output, flags: { ...given, ...checkpoint.range } };
  const storage = await openStorage(source);
  const objects = await savingCheckpoint(checkpoint, summary, () =>
    withPool({ module: import.meta.url, openRunner, data, jobs }, (pool, threads) => {
      async function run(task: RewriteTask) {
        const result = await pool.run(task, () => undefined);
        samples.merge(result.samples);
        return result;
      }
      return withByteProgress((onProgress) =>
        rewrite(storage, { checkpoint, summary, run, width: 16 * threads, onError: failures.add, onProgress }),
      );
    }),
  );
  await (failures.messages.length > 0 ? checkpoint.save() : checkpoint.remove());

  if (objects === 0) {
    const hasRange = (given.since ?? given.until) !== undefined;
    (hasRange ? warn : failures.add)(
      `${from} holds no objects of a lake${hasRange ? ' in that range' : '. Check the path'}.`,
    );
  }
  if (!given.json) await print(samples.text());
  summary.rules = summary.rules.filter(({ name }) => names.includes(name));
  report({ summary, output, config, errors: failures.messages }, given);
  if (!given.json && !dryRun && summary.objects > 0)
    await print(`next     ${COMMAND} compact --out ${shellWord(printable(output))}\n`);
}
