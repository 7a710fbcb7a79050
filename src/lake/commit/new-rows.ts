import type { InputRecord } from '../../decode/record.js';
import type { Doubts } from '../../pipeline/summary.js';
import { listingAgain } from '../../storage/storage.js';
import { ObjectWriter } from '../encoding/encoder.js';
import type { LookUpOptions, RowOutcome } from '../identity/outcomes.js';
import { overlapping, repeatsOtherSources } from '../identity/overlap.js';
import { EXPORTS, keyOf } from '../names.js';
import type { Draft } from './draft.js';

/** What is left of a draft to be written, and what became of the rest. */
export interface NewRows {
  /** Undefined if no row is left. */
  content: Buffer | undefined;
  rows: number;
  /** What became of each row, or of all alike. */
  outcomes: RowOutcome[] | 'new' | 'stored';
  doubts?: Doubts;
  /** The missing lines of joined rows that cannot be stored whole, since other rows have their other lines. */
  leftovers: InputRecord[];
}

export const keyOfDraft = ({ folder, span, encoding }: Draft, content: Buffer): string =>
  keyOf(folder, span, 0, content, encoding.extension);

async function onlyNewRows(draft: Draft, outcomes: RowOutcome[]): Promise<NewRows> {
  const leftovers = [...draft.joins].flatMap(([row, { place }]) => {
    const missing = draft.events.uncounted.has(row) ? undefined : outcomes[row];
    return Array.isArray(missing)
      ? missing.map((events): InputRecord => ({ ...place, content: { kind: 'events', events } }))
      : [];
  });
  const left = {
    content: undefined,
    rows: outcomes.filter((outcome) => outcome === 'new').length,
    outcomes,
    leftovers,
  };
  if (left.rows === 0) return left;
  if (left.rows === draft.rows) return { ...left, content: draft.finish() };
  const writer = new ObjectWriter(draft.encoding);
  await draft.forEachRow((row, index) => outcomes[index] === 'new' && writer.append(row.line));
  return { ...left, content: writer.finish() };
}

/** A range proves nothing, since batches can interleave. A row is left out only on proof that its event is stored. */
export function newRowsOf(draft: Draft, options: LookUpOptions): Promise<NewRows> {
  const [content, { events, source, joins, inputStarts }] = [draft.finish(), draft];
  return listingAgain(async (): Promise<NewRows> => {
    const objects = await overlapping(options, draft, options.cache !== undefined);
    const mayLookFurther = repeatsOtherSources(source) && (joins.size > 0 || inputStarts.length > 1);
    if (objects.length === 0 && !events.mayRepeat && !mayLookFurther) {
      return { content, rows: draft.rows, outcomes: 'new', leftovers: [] };
    }
    // A name has its content's digest. An export is looked at all the same, since it may need a warning.
    const sameSize =
      source === EXPORTS || events.mayRepeat ? [] : objects.filter(({ size }) => size === content.length);
    const name = sameSize.length > 0 && keyOfDraft(draft, content);
    if (sameSize.some(({ key }) => key === name))
      return { content: undefined, rows: 0, outcomes: 'stored', leftovers: [] };

    // Most functions never need this code.
    const { outcomes, doubts } = await (await import('../identity/outcomes.js')).outcomesOf(draft, objects, options);
    return { ...(await onlyNewRows(draft, outcomes)), doubts };
  });
}
