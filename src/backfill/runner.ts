import { messageOf, type Warn } from '../base/errors.js';
import { globMatcher } from '../base/glob.js';
import type { TaskRunner, Thread } from '../base/thread-pool.js';
import { SECOND } from '../base/time.js';
import type { InputRecord } from '../decode/record.js';
import { FactCache } from '../lake/identity/stored-facts.js';
import { holdsAnyOf, ingest, type Lake } from '../lake/lake.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { PlanFor } from '../pipeline/plan.js';
import { emptySummary, type Summary, takeCounts } from '../pipeline/summary.js';
import { InputError } from '../sources/files/input.js';
import { inputOfPosition } from '../sources/position.js';
import { StorageError } from '../storage/storage.js';
import type { Job, Part } from './job.js';
import { whileLocked } from './locks.js';
import { openReader } from './readers.js';

/** Parts that are read one after another into the same slices. They have adjacent positions, so that tasks do not overlap. */
export type Task = Part[];

/** What a task has stored since its last report. */
export interface Commit {
  summary: Summary;
  /** By part: how far it is stored, or `true` for all of it. */
  progress: Map<string, string | true>;
  /** Where its rows are. */
  places: { folder: string; source: string }[];
  /** Whether its events have CloudWatch's ids, by which `compact` knows copies from another source. */
  hasIds: boolean;
}

export type Report =
  /** How far reading has come: bytes of an object, or a time. */
  | { name: string; reached: number }
  | { commit: Commit }
  /** A part could not be read. The others go on. */
  | { name: string; unreadable: string };

/** Set when the lake could not be written, which ends the backfill. */
export type Failure = { fatal: string } | undefined;

export type Runner = TaskRunner<Task, Report, Failure>;
export type BackfillThread = Thread<Task, Report, Failure>;

const REPORT_EVERY = SECOND / 5;

export async function createRunner(
  job: Job,
  { pipeline, planFor, lake: opened }: { pipeline: Pipeline; planFor: PlanFor; lake: Lake },
  warn: Warn,
): Promise<Runner> {
  const { source, locks } = job;
  const reader = await openReader(job, planFor, warn, { isStored: (record) => holdsAnyOf(record, pipeline, opened) });
  const lake = 'logGroups' in source ? { ...opened, cache: new FactCache(globMatcher([source.logGroups])) } : opened;

  return async (task, report) => {
    let [committed, reported] = [Date.now(), 0];
    const summary = emptySummary();
    let progress: Commit['progress'] = new Map();
    let inputs = new Set<string>();

    async function* records() {
      for (const part of task) {
        const { name } = part;
        const onReach = (reached: number) => {
          if (Date.now() - reported < REPORT_EVERY) return;
          reported = Date.now();
          report({ name, reached });
        };
        try {
          for await (const record of reader.records(part, onReach)) yield { ...record, name };
          if (reader.ends(part)) progress.set(name, true);
        } catch (error) {
          if (!(error instanceof InputError || error instanceof StorageError)) throw error;
          report({ name, unreadable: error.message });
        }
      }
    }

    function onRecord(record: InputRecord & { name: string; cursor: string }) {
      progress.set(record.name, record.cursor);
      inputs.add(inputOfPosition(record));
    }

    function reportCommit(places: Commit['places'] = [], hasIds = true) {
      report({ commit: { summary: takeCounts(summary), progress, places, hasIds } });
      [committed, progress, inputs] = [Date.now(), new Map(), new Set()];
    }

    try {
      await ingest(records(), pipeline, lake, {
        onRecord,
        summary,
        commitNow: () => Date.now() - committed > reader.commitEvery,
        around: (commit) => whileLocked(locks, inputs, commit),
        onCommit({ drafts }, { content }) {
          const places = drafts
            .filter(({ holdsLetters }) => !holdsLetters)
            .map(({ folder, source }) => ({ folder, source }));
          reportCommit(places, content.kind !== 'events' || content.events.some(({ id }) => id.length === 56));
        },
      });
      // Parts may have ended after the last commit, or had nothing in them.
      reportCommit();
      return undefined;
    } catch (error) {
      progress.clear();
      reportCommit();
      return { fatal: messageOf(error) };
    }
  };
}
