import type { InputRecord, StoredRows } from '../decode/record.js';
import { CommitError } from '../lake/commit/commit.js';
import { readRows } from '../lake/encoding/encodings.js';
import { isSplitRow, KeyReader } from '../lake/identity/event-key.js';
import { EventTable } from '../lake/identity/event-table.js';
import { ingest, type Lake } from '../lake/lake.js';
import { decodePosition, isDead, type LakeObject, tableOf } from '../lake/names.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { emptySummary, type Summary } from '../pipeline/summary.js';
import { RowCursor } from '../rows/cursor.js';
import { type FoundRow, SortedRows } from '../search/sorted-rows.js';
import { Gone, type Storage, StorageError } from '../storage/storage.js';

// The rows of one split must be stored together, or the later ones would be taken for copies. They can be in several of
// the old lake's folders, so they are passed over at first, and gathered from all the objects of their period after that.

export interface RewriteTask {
  kind: 'rows' | 'splits';
  objects: LakeObject[];
  size: number;
}

export interface TaskResult {
  summary: Summary;
  /** By key, for the objects that were read to their end. */
  read: Map<string, { hasSplits: boolean }>;
  hasGone: boolean;
  errors: string[];
  /** Where the new rows are. */
  folders: string[];
  /** Set when the new lake could not be written. */
  fatal?: string;
}

export interface Rewriting {
  from: Storage;
  lake: Lake;
  pipeline: Pipeline;
  rules: string[];
  isInScope(row: RowCursor): boolean;
}

/** A row has no position of its own, so the new object covers all of the old one's. Retries find it by those. */
const recordOf = ({ source, first, last }: LakeObject, stored: StoredRows): InputRecord => ({
  ...{ source, position: decodePosition(first), last: decodePosition(last) },
  ...{ stored, content: { kind: 'events', events: [] } },
});

/** Of rows in the order of time, those of each event. Where a folder has the event twice, one object's rows stand for it. */
function* byEvent(sorted: Iterable<FoundRow>, objectOf: Map<string, LakeObject>): Generator<FoundRow[]> {
  const [row, keys] = [new RowCursor(), new KeyReader()];
  let [events, time] = [new Map<string, { rows: FoundRow[]; chosen: Map<string | undefined, string> }>(), Number.NaN];
  for (const found of sorted) {
    if (found.time !== time) {
      for (const { rows } of events.values()) yield rows;
      [events, time] = [new Map(), found.time];
    }
    row.open(Buffer.from(found.line));
    row.next();
    const [key, folder] = [String(keys.first(row)), objectOf.get(found.object)?.folder];
    const event = events.get(key) ?? { rows: [] as FoundRow[], chosen: new Map() };
    events.set(key, event);
    if (!event.chosen.has(folder)) event.chosen.set(folder, found.object);
    if (event.chosen.get(folder) === found.object) event.rows.push(found);
  }
  for (const { rows } of events.values()) yield rows;
}

/** Is given the blocks of one object after another. Says whether one has an event of an earlier object, and then starts anew. */
function copyDetector(): (object: LakeObject, lines: Buffer) => boolean {
  const [row, keys] = [new RowCursor(), new KeyReader()];
  let [events, inEarlierObjects, current] = [new EventTable(), 0, ''];
  return function repeats(object, lines): boolean {
    if (object.key !== current) [inEarlierObjects, current] = [events.size, object.key];
    for (row.open(lines); row.next(); ) {
      if (events.add(keys.first(row)) >= inEarlierObjects) continue;
      [events, inEarlierObjects] = [new EventTable(), 0];
      return !repeats(object, lines);
    }
    return false;
  };
}

export async function runTask(
  { kind, objects }: RewriteTask,
  { from, lake, pipeline, rules, isInScope }: Rewriting,
): Promise<TaskResult> {
  const result: TaskResult = { summary: emptySummary(), read: new Map(), hasGone: false, errors: [], folders: [] };
  const row = new RowCursor();

  /** The blocks of each object that is whole. `onSplit` gets the rows of splits. */
  async function* blocks(onSplit?: (object: LakeObject) => void) {
    for (const object of objects) {
      let hasSplits = false;
      try {
        for await (const lines of readRows(from, object, { check: 'first' })) {
          const mayHaveSplits = !isDead(object.folder) && lines.includes('#');
          for (row.open(lines); mayHaveSplits && row.next(); ) {
            if (!isSplitRow(row) || !isInScope(row)) continue;
            hasSplits = true;
            onSplit?.(object);
          }
          yield { object, lines };
        }
        result.read.set(object.key, { hasSplits });
      } catch (error) {
        if (!(error instanceof StorageError)) throw error;
        if (error instanceof Gone) result.hasGone = true;
        else result.errors.push(error.message);
      }
    }
  }

  let mustCommit = false;
  async function* unsplit(): AsyncGenerator<InputRecord> {
    const repeatsOtherObject = objects.length > 1 ? copyDetector() : undefined;
    for await (const { object, lines } of blocks()) {
      // Within one object, rows that differ are different events. So copies, which may differ, go into two.
      mustCommit = repeatsOtherObject?.(object, lines) ?? false;
      if (mustCommit) yield recordOf(object, { rules, parts: [], isOneEvent: false });
      mustCommit = false;
      yield recordOf(object, { rules, parts: [{ table: tableOf(object.folder), lines }], isOneEvent: false });
    }
  }

  async function* splits(): AsyncGenerator<InputRecord> {
    const [sorted, objectOf] = [new SortedRows(), new Map(objects.map((object) => [object.key, object]))];
    let rank = 0;
    for await (const _ of blocks(({ key }) =>
      sorted.add({ time: row.time, object: key, rank: rank++, line: String(row.line) }),
    ));
    for (const rows of result.read.size === objects.length ? byEvent(sorted.sorted(), objectOf) : []) {
      const parts = rows.map(({ object, line }) => ({ table: tableOf(object), lines: Buffer.from(line) }));
      const object = objectOf.get(rows[0]?.object ?? '');
      if (object) yield recordOf(object, { rules, parts, isOneEvent: true });
    }
  }

  await ingest(
    kind === 'rows' ? unsplit() : splits(),
    pipeline,
    { ...lake, byIdAlone: true },
    {
      summary: result.summary,
      commitNow: () => mustCommit,
      onCommit: ({ drafts }) => result.folders.push(...drafts.map(({ folder }) => folder)),
    },
  ).catch((error) => {
    if (!(error instanceof CommitError)) throw error;
    result.fatal = error.message;
  });
  return result;
}
