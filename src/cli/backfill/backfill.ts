import { availableParallelism } from 'node:os';
import { messageOf, UsageError } from '../../base/errors.js';
import { SECOND } from '../../base/time.js';
import { addSummary, emptySummary } from '../../pipeline/summary.js';
import { openStorage } from '../../storage/location.js';
import { loadConfig, rangeOf } from '../config-file.js';
import type { Flags } from '../flags.js';
import { showProgress } from '../progress.js';
import { report } from '../report.js';
import { fail, number, plural, warn } from '../terminal.js';
import { openCheckpoint } from './checkpoint.js';
import { createLocks } from './locks.js';
import { writeManifest } from './manifest.js';
import { overlapWarner } from './overlap.js';
import type { Runner } from './runner.js';
import { startThreads } from './threads.js';
import { findWork, type Item } from './work.js';

const SAVE_EVERY = SECOND;

export async function run([location = '']: string[], flags: Flags): Promise<void> {
  const { settings, digest } = await loadConfig(flags.config, { output: flags.out, format: flags.format });
  const output = settings.output === '-' ? undefined : settings.output;
  const range = rangeOf(flags);
  if (flags.manifest) return writeManifest(location, output, flags);
  if (settings.output === undefined && !flags.dryRun) {
    throw new UsageError(
      'say where to store: --out DIR or --out s3://bucket/prefix, LOGWEIR_OUTPUT, or `output` in the config',
    );
  }

  const work = await findWork(location, range, flags);
  const lake = output === undefined ? undefined : await openStorage(output);
  const { only, lines, time, logGroup, account } = flags;
  const checkpoint = await openCheckpoint(
    flags.dryRun ? undefined : lake,
    [work.identity, digest, only, lines, time, logGroup, account],
    range,
  );
  if (checkpoint.resumed && !flags.json) process.stderr.write('Going on from where an earlier run stopped.\n');
  const warnOfOverlap = lake && output && !work.live ? overlapWarner(lake, output) : undefined;

  const summary = emptySummary();
  const errors: string[] = [];
  let stopped = false;
  const failed = (message: string, fatal: boolean) => {
    // When the lake cannot be written, every task says so.
    if (!(fatal && stopped)) {
      errors.push(message);
      fail(message);
    }
    stopped ||= fatal;
  };
  const save = () => checkpoint.save().catch((error) => failed(messageOf(error), true));

  const seen = new Set<string>();
  const newItems = async () => {
    const fresh = (await work.items()).filter(({ name }) => !seen.has(name) && seen.add(name));
    return fresh.filter(({ name, version }) => checkpoint.get(name, version) !== true);
  };
  let items = await newItems();
  const shares = new Map<Item, number>();
  let [total, finished] = [0, 0];

  async function runItem(item: Item, runner: Runner) {
    const { name, version } = item;
    const earlier = checkpoint.get(name, version);
    const checks: Promise<void>[] = [];
    const ending = await runner({ name, cursor: earlier === true ? undefined : earlier }, ({ reached, commit }) => {
      if (reached !== undefined) shares.set(item, item.weight * Math.min(Math.max(item.share(reached), 0), 1));
      if (!commit) return;
      addSummary(summary, commit.summary);
      if (commit.cursor !== undefined)
        checkpoint.set(
          name,
          version,
          commit.cursor,
          commit.places.map(({ folder }) => folder),
        );
      if (warnOfOverlap)
        checks.push(warnOfOverlap(commit.places, commit.hasIds).catch((error) => failed(messageOf(error), true)));
    });
    await Promise.all(checks);
    shares.delete(item);
    finished += item.weight;
    if (ending) failed('fatal' in ending ? ending.fatal : ending.unreadable, 'fatal' in ending);
    else if (!work.live) checkpoint.set(name, version, true);
  }

  // Rows on stdout come from one task at a time, in order.
  const printing = output === undefined && !flags.dryRun;
  const count = printing ? 1 : Math.max(1, Math.min(flags.jobs ?? availableParallelism(), items.length));
  const threads = await startThreads({ source: work.source, output, flags, locks: createLocks() }, count);
  const saver = setInterval(save, SAVE_EVERY);
  const stopProgress = showProgress((seconds) => ({
    text: `${plural(summary.events, 'event')}, ${number(summary.events / seconds)} a second`,
    share: [...shares.values()].reduce((sum, share) => sum + share, finished) / total,
  }));
  const interrupt = async (signal: string) => {
    stopProgress();
    await save();
    warn(`stopped after ${plural(summary.events, 'event')}. The same command goes on from here.`);
    process.exit(signal === 'SIGINT' ? 130 : 143);
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);

  try {
    // A stream may be resharded while it is read, so it is asked for its shards again.
    for (; items.length > 0 && !stopped; items = work.live ? await newItems() : []) {
      total = items.reduce((sum, { weight }) => sum + weight, total);
      const queue = items.values();
      const lane = async (runner: Runner) => {
        for (let next = queue.next(); !next.done && !stopped; next = queue.next()) await runItem(next.value, runner);
      };
      await Promise.all(
        Array.from({ length: printing ? 1 : work.lanes }).flatMap(() => threads.map(({ run }) => lane(run))),
      );
    }
  } finally {
    clearInterval(saver);
    stopProgress();
    await Promise.all(threads.map(({ stop }) => stop()));
  }
  await (errors.length > 0 ? save() : checkpoint.remove());
  report({ summary, output, errors }, flags);
}
