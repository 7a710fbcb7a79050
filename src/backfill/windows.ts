import type { Warn } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import { inParallel } from '../base/parallel.js';
import { plural } from '../base/text.js';
import { HOUR, type TimeRange } from '../base/time.js';
import { InputError } from '../sources/files/input.js';
import { type LogGroup, type LogGroups, openLogGroups } from '../sources/log-groups.js';
import { type Audit, emptyAudit } from './audit.js';
import type { Options } from './job.js';
import type { BackfillPlan, Item } from './work.js';

// Log groups are read one window of time after another, all groups together. The lake's rows for a window then
// fit in memory, and each partition is read once. Every window costs a call for each group, so small groups get few.

/** As CloudWatch counts storage, which is compressed: about two million events. */
const BYTES_IN_WINDOW = 64 * MIB;
const CONCURRENT_CALLS = 4;

/** The times that part a range into windows. They lie on a grid, so that a later run finds the same ones. */
function cutsOf(groups: LogGroup[], { since, until }: TimeRange): number[] {
  const now = Date.now();
  const bytesAnHour = groups.reduce(
    (sum, group) => sum + (group.storedBytes * HOUR) / Math.max(now - group.usualStart, HOUR),
    0,
  );
  const length = 2 ** Math.max(Math.floor(Math.log2(BYTES_IN_WINDOW / bytesAnHour)), 0) * HOUR;
  const start = Math.max(since, Math.min(...groups.map(({ usualStart }) => usualStart)));
  const cuts: number[] = [];
  for (let cut = (Math.floor(start / length) + 1) * length; cut < Math.min(until, now); cut += length) cuts.push(cut);
  return cuts;
}

function windowsOf(group: LogGroup, cuts: number[], range: TimeRange) {
  const { name: logGroup, account, region, usualStart, storedBytes } = group;
  // An event can be older than its group, so the first window and the last are open.
  const ends = [...cuts.filter((cut) => cut > usualStart), range.until];
  return ends.map((until, index): Item => {
    const since = ends[index - 1] ?? range.since;
    const [from, to] = [Math.max(since, usualStart), Math.min(until, Date.now())];
    return {
      name: `${since} ${until} ${logGroup}`,
      window: { logGroup, account, region, since, until },
      version: account ?? '',
      weight: 1 + storedBytes / ends.length,
      share: (time) => (time - from) / Math.max(to - from, 1),
    };
  });
}

async function noteDifferences(api: LogGroups, groups: LogGroup[], audit: Audit, warn: Warn): Promise<void> {
  const byDifference = new Map<string, string[]>();
  let refusal: string | undefined;
  await inParallel(groups, CONCURRENT_CALLS, async (group) => {
    const differences = group.isMasked ? ['data protection masks events, and they are stored as masked'] : [];
    const own = audit.get(group.name);
    try {
      const found = refusal === undefined ? await api.subscriptionDifferences(group) : [];
      differences.push(...found.map(({ note }) => note));
      if (own) own.isFiltered = found.some(({ selects }) => selects);
    } catch (error) {
      // The events can be read without this.
      if (!(error instanceof InputError)) throw error;
      refusal = error.message;
    }
    own?.notes.push(...differences, ...(refusal === undefined ? [] : [refusal]));
    for (const difference of differences)
      byDifference.set(difference, [...(byDifference.get(difference) ?? []), group.name]);
  });
  for (const [difference, [first, ...others]] of byDifference) {
    warn(`in ${first}${others.length > 0 ? ` and ${plural(others.length, 'other group')}` : ''}, ${difference}.`);
  }
}

export async function logGroupWork(glob: string, { only, rate }: Options, warn: Warn): Promise<BackfillPlan> {
  const api = openLogGroups(rate);
  const found = await api.find(glob, only);
  const audit: Audit = new Map(found.map(({ name }) => [name, emptyAudit(name)]));
  const groups = found.filter(({ isReadable }) => isReadable);
  await noteDifferences(api, groups, audit, warn);
  return {
    source: { logGroups: glob },
    identity: [glob, await api.region()],
    // The quota is the limit, long before the processor.
    tasksPerThread: CONCURRENT_CALLS,
    threads: 1,
    live: false,
    audit,
    unreadable: found
      .filter(({ isReadable }) => !isReadable)
      .map(({ name, logClass }) => ({
        logGroup: name,
        message: `cannot read the log group ${name}: its class, ${logClass}, has no FilterLogEvents. Use an export task, or leave it out with --only.`,
      })),
    async items(range) {
      const cuts = cutsOf(groups, range);
      const items = groups.flatMap((group) => windowsOf(group, cuts, range));
      return items.sort((a, b) => (a.window?.until ?? 0) - (b.window?.until ?? 0) || 0);
    },
  };
}
