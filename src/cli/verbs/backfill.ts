import { openCheckpoint } from '../../backfill/checkpoint.js';
import { findWork } from '../../backfill/find-work.js';
import { type Job, scopeOfJob } from '../../backfill/job.js';
import { createLocks } from '../../backfill/locks.js';
import { overlapWarner } from '../../backfill/overlap.js';
import { type BackfillThread, createRunner, type Runner } from '../../backfill/runner.js';
import { Schedule } from '../../backfill/schedule.js';
import { messageOf } from '../../base/errors.js';
import { number, plural } from '../../base/text.js';
import { isoTime } from '../../base/time.js';
import { unseenPaths } from '../../pipeline/path-watch.js';
import { planner } from '../../pipeline/plan.js';
import { emptyCounts } from '../../pipeline/summary.js';
import { parseLogGroupGlob } from '../../sources/addresses.js';
import { openStorage } from '../../storage/location.js';
import { loadConfig, reloadSettings } from '../config-file.js';
import { openDestination } from '../destination.js';
import { type Flags, rangeOf } from '../flags.js';
import { noOutput } from '../lake-flag.js';
import { savingCheckpoint } from '../saving-checkpoint.js';
import { showProgress } from '../terminal/progress.js';
import { report } from '../terminal/report.js';
import { Failures, shellWord, warn } from '../terminal/terminal.js';
import { threadFor } from '../threads.js';
import { writeManifest } from './backfill-manifest.js';

interface ThreadData {
  job: Job;
  output: string | undefined;
  flags: Flags;
}

export async function openRunner({ job, output, flags }: ThreadData): Promise<Runner> {
  const [settings, scope] = [await reloadSettings(flags), scopeOfJob(job)];
  const destination = await openDestination(output, settings, flags, scope);
  return createRunner(job, { ...destination, planFor: planner(settings, scope) }, warn);
}

/** If one is enough, it is this thread, which has the pipeline loaded already. */
async function startThreads(data: ThreadData, count: number): Promise<BackfillThread[]> {
  if (count <= 1) return [{ run: await openRunner(data) }];
  return Array.from({ length: count }, () => {
    const { run, stop }: BackfillThread = threadFor(import.meta.url, data);
    const onDeath = (error: unknown) => {
      // It may have held some locks, and the run is over, so nothing must wait for them.
      data.job.locks.fill(0);
      return { fatal: messageOf(error) };
    };
    return { run: (task, report) => run(task, report).catch(onDeath), stop };
  });
}

export async function run([location = '']: string[], flags: Flags): Promise<void> {
  const {
    settings,
    digest,
    name: config,
  } = await loadConfig(flags.config, { output: flags.out, format: flags.format });
  const output = settings.output === '-' ? undefined : settings.output;
  const range = rangeOf(flags);
  if (flags.manifest) return writeManifest(location, output, flags);
  // A dry run of log groups is a question about a lake.
  if (settings.output === undefined && (!flags.dryRun || parseLogGroupGlob(location))) throw noOutput();

  const { only, lines, time, logGroup, account, rate } = flags;
  const choices = { only, lines, time, logGroup, account, rate };
  const work = await findWork(location, { ...range, ...choices }, warn);
  const storage = output === undefined ? undefined : await openStorage(output);
  const command = [work.identity, digest, only, lines, time, logGroup, account];
  const checkpoint = await openCheckpoint(
    flags.dryRun ? undefined : storage,
    command,
    { ...range, typed: flags.typed },
    warn,
  );
  if (checkpoint.resumed && !flags.json) {
    const { until } = checkpoint.range;
    const end = until === range.until ? '' : `, up to the end that it had: ${isoTime(until)}`;
    process.stderr.write(`Going on from where an earlier run stopped${end}.\n`);
  }

  const failures = new Failures();
  const warnOfOverlap =
    storage && output ? overlapWarner(storage, `logweir compact --out ${shellWord(output)}`, warn) : undefined;
  const stop = (error: unknown) => schedule.stop(messageOf(error));
  const schedule: Schedule = new Schedule(work, checkpoint, {
    onCommit: async (commit) => warnOfOverlap?.(commit).catch(stop),
    onError: failures.add,
  });
  const { summary } = schedule;
  summary.rules = emptyCounts(settings.rules);

  const stopProgress = showProgress((seconds) => ({
    text: `${plural(summary.events, 'event')}, ${number(summary.events / seconds)} a second${config === undefined ? ', with no config' : ''}`,
    share: schedule.share,
  }));

  const job = { source: work.source, options: { ...checkpoint.range, ...choices }, locks: createLocks() };
  // Rows on stdout come from one task at a time.
  const inOrder = output === undefined && !flags.dryRun;
  await savingCheckpoint(checkpoint, summary, () =>
    schedule.run((count) => startThreads({ job, output, flags }, count), { jobs: flags.jobs, inOrder }).catch(stop),
  );
  stopProgress();
  // An object that can never be read must not hold a scheduled `--since 2h --until 1h` to one range for ever.
  if (checkpoint.resumed && !schedule.stopped) checkpoint.releaseRange();
  await (failures.messages.length > 0 ? checkpoint.save() : checkpoint.remove());
  // What an earlier run has read may have had them.
  const unseen = checkpoint.resumed ? [] : unseenPaths(settings, summary);
  report(
    { summary, output, config, unseen, errors: failures.messages, groups: work.audit && [...work.audit.values()] },
    flags,
  );
}
