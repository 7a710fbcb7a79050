import { messageOf } from '../../base/errors.js';
import { inParallel } from '../../base/parallel.js';
import type { InputRecord } from '../../decode/record.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { addDoubts, addLetters, addTables, type Summary } from '../../pipeline/summary.js';
import type { LookUpOptions, RowOutcome } from '../identity/outcomes.js';
import { tableOf } from '../names.js';
import type { Draft } from './draft.js';
import { keyOfDraft, type NewRows, newRowsOf } from './new-rows.js';
import { Slice } from './slice.js';

// Exactly once, with no state but the objects: list what may overlap, leave out what is read there, put the rest.

const CONCURRENT_COMMITS = 16;

/** A commit that stored only some of its drafts. */
export class CommitError extends Error {
  override name = 'CommitError';
  /** Lowest position first. */
  readonly unstored: Draft[];

  constructor(cause: unknown, unstored: Draft[]) {
    super(messageOf(cause), { cause });
    this.unstored = unstored;
  }
}

export interface CommitOptions extends LookUpOptions {
  /** Makes rows of the lines that are missing from a joined message. */
  pipeline: Pipeline;
}

/** Their events have been counted with the joined row that they were part of. */
async function commitLeftovers(records: InputRecord[], { encoding, summary }: Slice, options: CommitOptions) {
  const slice = new Slice(encoding);
  for (const record of records) options.pipeline(record, slice);
  await commit(slice, { ...options, byIdAlone: true });
  for (const written of ['rows', 'dead', 'objects', 'bytesOut'] as const) summary[written] += slice.summary[written];
  addLetters(summary, slice.summary);
  addTables(summary, slice.summary.tables);
}

const countOf = (outcome: RowOutcome | undefined) =>
  outcome === 'repeat' ? 'duplicates' : outcome === 'stored' ? 'alreadyStored' : 'stored';

/** An event in several tables is counted with its last copy, and as stored if any table lacked it. */
function eventsOf({ events, copies }: Draft, { outcomes }: NewRows) {
  const counts = { stored: 0, duplicates: 0, alreadyStored: 0 };
  if (typeof outcomes === 'string') counts[countOf(outcomes)] = events.count - copies.size;
  else
    for (const [row, outcome] of outcomes.entries())
      if (!events.uncounted.has(row) && !copies.has(row)) counts[countOf(outcome)]++;
  for (const [row, all] of copies) {
    const own = countOf(typeof outcomes === 'string' ? outcomes : outcomes[row]);
    all.outcome = own === 'stored' ? own : (all.outcome ?? own);
    if (--all.left === 0) counts[all.outcome]++;
  }
  return counts;
}

function count(summary: Summary, draft: Draft, fresh: NewRows): void {
  const [{ holdsLetters, folder }, { content, rows }] = [draft, fresh];
  const { stored, duplicates, alreadyStored } = eventsOf(draft, fresh);
  addDoubts(summary, fresh.doubts);
  summary.duplicates += duplicates;
  if (holdsLetters) {
    summary.rejected -= duplicates;
    summary.dead += rows;
  } else {
    summary.stored += stored;
    summary.alreadyStored += alreadyStored;
    summary.rows += rows;
    addTables(summary, { [tableOf(folder)]: rows });
  }
  if (!content) return;
  summary.objects++;
  summary.bytesOut += content.length;
}

/** Stores what is new in a slice, and completes its summary. Throws `CommitError` if anything is left unstored. */
export async function commit(slice: Slice, options: CommitOptions): Promise<void> {
  const { drafts, summary } = slice;
  const unstored = new Set(drafts);
  try {
    await inParallel(drafts, CONCURRENT_COMMITS, async (draft) => {
      options.signal?.throwIfAborted();
      const fresh = await newRowsOf(draft, options);
      if (fresh.content) await options.storage.put(keyOfDraft(draft, fresh.content), fresh.content, options);
      if (fresh.leftovers.length > 0) await commitLeftovers(fresh.leftovers, slice, options);
      count(summary, draft, fresh);
      unstored.delete(draft);
    });
  } catch (cause) {
    const { events, stored, joined, dropped, duplicates, alreadyStored, rejected } = summary;
    summary.unstored = events - stored - joined - dropped - duplicates - alreadyStored - rejected;
    throw new CommitError(cause instanceof CommitError ? cause.cause : cause, [...unstored]);
  }
}
