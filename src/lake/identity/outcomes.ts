import type { RawEvent } from '../../decode/record.js';
import type { Abortable } from '../../storage/storage.js';
import { ARCHIVE, EXPORTS, type LakeObject, LOG_GROUPS } from '../names.js';
import { foundByContent } from './by-content.js';
import { foundById } from './by-id.js';
import { foundByJoin } from './by-join.js';
import type { DraftRows } from './draft-events.js';
import { type LakeLayout, objectsNear, repeatsOtherSources } from './overlap.js';
import { missingWithSharedId, repeatsIn } from './repeats.js';
import { type FactCache, factReader } from './stored-facts.js';

// Decides what becomes of each row of a draft. Ids settle nearly all. The additions run only where the draft has
// joined rows, or one side has no ids.

/** A list is of the events that are missing from a joined row, in runs, where the row cannot be stored whole. */
export type RowOutcome = 'new' | 'repeat' | 'stored' | RawEvent[][];

export interface LookUpOptions extends LakeLayout, Abortable {
  cache?: FactCache;
  isDryRun?: boolean;
  /** For events that are known to be missing by their content. A row with the same content is another event's. */
  byIdAlone?: boolean;
}

function missingRuns(parts: readonly RawEvent[], held: boolean[]): RawEvent[][] {
  const runs: RawEvent[][] = [];
  for (const [index, part] of parts.entries()) {
    if (!held[index] && held[index - 1] === false) runs.at(-1)?.push(part);
    else if (!held[index]) runs.push([part]);
  }
  return runs;
}

/** The objects to compare contents with, or undefined if every event on both sides has an id. */
function toCompareByContent({ span: { source }, events }: DraftRows, objects: LakeObject[], options: LookUpOptions) {
  if (events.areLetters || options.byIdAlone) return undefined;
  if (source === EXPORTS || (source === LOG_GROUPS && options.isDryRun)) return objects;
  const mayLackIds = objects.filter((object) => object.source === EXPORTS || object.source === ARCHIVE);
  return mayLackIds.some((object) => source === LOG_GROUPS || object.source === EXPORTS) ? mayLackIds : undefined;
}

export async function outcomesOf(draft: DraftRows, objects: LakeObject[], options: LookUpOptions) {
  const { events, span } = draft;
  const read = factReader(options.storage, options);
  const repeats = await repeatsIn(draft);
  const byId = await foundById(events.table, objects, read);
  const missingAnyway = await missingWithSharedId(events, repeats, objects, read);

  const near =
    repeatsOtherSources(span.source) && !events.areLetters
      ? (folder: string) => objectsNear(options, folder)
      : undefined;
  const byJoin = await foundByJoin(draft, byId, objects, read, near);
  const heldById = (event: number) =>
    byJoin.coverage.get(event)?.held ?? events.partsOf(event).map((part) => byId.has(part));

  const others = toCompareByContent(draft, [...objects, ...byJoin.elsewhere], options);
  const isSettled =
    span.source !== EXPORTS && events.ofRow.every((event) => !others || !heldById(event).includes(false));
  const byContent =
    others && !isSettled
      ? await foundByContent(
          draft,
          { heldBefore: heldById, repeats: repeats.rows },
          others,
          read,
          span.source === LOG_GROUPS && options.isDryRun === true,
        )
      : undefined;
  const coverageOf = (event: number) => byContent?.coverage.get(event) ?? byJoin.coverage.get(event);

  const outcomes = events.ofRow.map((event, row): RowOutcome => {
    if (repeats.rows.has(row)) return 'repeat';
    const coverage = coverageOf(event);
    const isHeld = coverage ? !coverage.held.includes(false) : events.partsOf(event).every((part) => byId.has(part));
    if (isHeld) return missingAnyway.has(row) ? 'new' : 'stored';
    const parts = draft.joins.get(row)?.details.parts;
    if (!coverage || coverage.isReplaceable || events.areLetters || repeats.sharedIds.has(event)) return 'new';
    return parts?.length === coverage.held.length ? missingRuns(parts, coverage.held) : 'new';
  });
  const earlierJoin = byJoin.mayBeInEarlierJoin.filter((event) => !coverageOf(event)?.held[0]).length;
  return { outcomes, doubts: { ...byContent?.doubts, earlierJoin } };
}
