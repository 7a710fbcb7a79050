import { statSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { globMatcher } from '../../base/glob.js';
import { collect } from '../../base/stream.js';
import { plural } from '../../base/text.js';
import { isoTime } from '../../base/time.js';
import { acrossTables } from '../../lake/across-tables.js';
import { readRows } from '../../lake/encoding/encodings.js';
import { objectsIn } from '../../lake/listing.js';
import { isDead } from '../../lake/names.js';
import type { Sink } from '../../pipeline/event-runner.js';
import { createPipeline } from '../../pipeline/pipeline.js';
import { resolveSettings, type Settings } from '../../pipeline/settings.js';
import { emptySummary, lettersIn } from '../../pipeline/summary.js';
import { Changes } from '../../profile/changes.js';
import { draftConfig, NEW_PROJECT } from '../../profile/draft.js';
import { eventsInRows, type ProfiledEvent } from '../../profile/events.js';
import { FieldTrees } from '../../profile/field-tree.js';
import { Profile } from '../../profile/profile.js';
import { periodsOf } from '../../search/periods.js';
import { openStorage } from '../../storage/location.js';
import { listingAgain } from '../../storage/storage.js';
import { CONFIG_FILE, type LoadedConfig, loadConfig } from '../config-file.js';
import { type Flags, rangeOf, scopeOf } from '../flags.js';
import { existing } from '../lake-flag.js';
import { recordsAt, refuseStreams } from '../read-inputs.js';
import { changeLines } from '../terminal/changes.js';
import { profileLines } from '../terminal/profile.js';
import { withByteProgress } from '../terminal/progress.js';
import { Failures, print, printable, warn } from '../terminal/terminal.js';

interface Collector {
  add(event: ProfiledEvent): void;
}

const hasLevel = ({ level }: ProfiledEvent, flags: Flags) => flags.level?.some((wanted) => wanted === level) ?? true;

/** Reads the inputs once, and gives each collector the events as its settings leave them. Returns the first one's summary. */
async function readFiles(locations: string[], flags: Flags, ...runs: [Settings, Collector][]) {
  const pipelines = runs.map(([settings, collector]) => {
    const write: Sink['write'] = (folder, _, lines, __, copies) => {
      if (isDead(folder) || (copies && --copies.left > 0)) return;
      for (const event of eventsInRows(typeof lines === 'string' ? Buffer.from(lines) : lines))
        if (hasLevel(event, flags)) collector.add(event);
    };
    return { run: createPipeline(settings, scopeOf(flags)), sink: { summary: emptySummary(), write } };
  });
  for await (const record of recordsAt(locations, flags, new Failures().add)) {
    for (const { run, sink } of pipelines) run(record, sink);
  }
  return pipelines[0]?.sink.summary ?? emptySummary();
}

/** Reads one range after another. If a compaction replaces an object meanwhile, it starts again with a new collector. */
async function readLake<Into extends Collector>(
  { output }: Settings,
  flags: Flags,
  start: () => Into,
  ranges = [rangeOf(flags)],
): Promise<Into> {
  const [storage, isWanted] = [await openStorage(await existing(output)), globMatcher(flags.only ?? ['*'])];
  return listingAgain(async () => {
    const listed = await Promise.all(
      ranges.map(async (range) => (await collect(objectsIn(storage, range))).filter(({ folder }) => !isDead(folder))),
    );
    const [collector, total] = [start(), listed.flat().reduce((sum, { size }) => sum + size, 0)];
    await withByteProgress(async (onProgress) => {
      let done = 0;
      for (const [index, { since, until }] of ranges.entries()) {
        for (const period of periodsOf(listed[index] ?? [])) {
          const { objects, unseenIn } = acrossTables(period);
          for (const object of objects) {
            onProgress(done, total);
            for await (const block of readRows(storage, object)) {
              for (const event of eventsInRows(unseenIn(block, object))) {
                if (event.time >= since && event.time < until && isWanted(event.logGroup) && hasLevel(event, flags))
                  collector.add(event);
              }
            }
            done += object.size;
          }
        }
      }
    }, '--since reads less');
    return collector;
  });
}

async function printChanges(span: number, { settings }: LoadedConfig, flags: Flags) {
  const { until } = rangeOf(flags);
  const since = flags.since ?? Math.min(until, Date.now()) - span;
  const [baseline, range] = [
    { since: Math.max(0, since - span), until: since },
    { since, until },
  ];
  const report = (await readLake(settings, flags, () => new Changes(range), [baseline, range])).report();
  if (flags.since === undefined)
    warn(`with no --since, the range is as long as the baseline: from ${isoTime(since)} on.`);
  if (report.before === 0)
    warn(`the baseline, from ${isoTime(baseline.since)} on, has no events, so everything is new.`);
  const json = () => printable(JSON.stringify({ since: isoTime(since), baseline: isoTime(baseline.since), ...report }));
  await print(`${flags.json ? json() : changeLines(report, process.stdout).join('\n')}\n`);
}

async function printProfile(locations: string[], { settings, name: config }: LoadedConfig, flags: Flags) {
  const ofLake = locations.length === 0 ? await readLake(settings, flags, () => new Profile()) : undefined;
  const profile = ofLake ?? new Profile();
  const summary = ofLake ? emptySummary() : await readFiles(locations, flags, [settings, profile]);
  const report = { ...profile.report(), dropped: summary.dropped, dead: lettersIn(summary) };
  const json = () => printable(JSON.stringify({ ...report, span: report.span?.map(isoTime), config: config ?? null }));
  await print(`${flags.json ? json() : profileLines(report, process.stdout).join('\n')}\n`);
}

function jsonFields() {
  const trees = new FieldTrees();
  const add = ({ format, logGroup, data }: ProfiledEvent) => format === 'json' && data && trees.add(logGroup, data);
  return { trees, add };
}

async function printDraft(locations: string[], { settings, name }: LoadedConfig, flags: Flags) {
  const isLake = locations.length === 0;
  const shown = isLake ? await readLake(settings, flags, jsonFields) : jsonFields();
  const logged = isLake || settings.rules.length === 0 ? shown : jsonFields();
  if (!isLake) {
    const withoutRules: [Settings, Collector][] = logged === shown ? [] : [[resolveSettings({}), logged]];
    await readFiles(locations, flags, [settings, shown], ...withoutRules);
  }
  if (process.exitCode && shown.trees.roots.size === 0) return;
  await print(draftConfig(logged.trees, shown.trees, name ? settings : NEW_PROJECT, warn));
  if (isLake) warn("the lake's rows are as your rules left them, so put each check after those that change its data.");
  if (name && settings.rules.length > 0) {
    warn(`the draft lacks the ${plural(settings.rules.length, 'rule')} of ${name}. Copy those that you want to keep.`);
  }
}

export async function run(locations: string[], flags: Flags): Promise<void> {
  refuseStreams(locations, 'profile', 'capture');
  if (locations.length > 0 && flags.out) {
    throw new UsageError('profile reads files, or the lake in --out, and stores nothing. Give one of the two.');
  }
  // With `> logweir.config.ts`, the shell has emptied that file before it can be read.
  const isDraftFile = flags.schema && !flags.config && statSync(CONFIG_FILE, { throwIfNoEntry: false })?.size === 0;
  const overrides = { output: flags.out };
  const config = isDraftFile
    ? { settings: resolveSettings({}, overrides), files: [], digest: '' }
    : await loadConfig(flags.config, overrides);
  if (locations.length === 0 && !config.settings.output) {
    throw new UsageError('say what to profile: files or directories, or a lake with --out');
  }
  if (flags.baseline && locations.length > 0)
    throw new UsageError('--baseline compares times of a lake. Store the files with replay --out, and give that.');
  if (flags.baseline) return printChanges(flags.baseline, config, flags);
  await (flags.schema ? printDraft : printProfile)(locations, config, flags);
}
