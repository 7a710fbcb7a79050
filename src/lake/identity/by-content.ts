import type { Doubts } from '../../pipeline/summary.js';
import { EXPORTS, type LakeObject } from '../names.js';
import { type ContentKey, ContentPool, contentsOf, hasCloudWatchId, type RowContents } from './contents.js';
import type { Coverage, DraftRows } from './draft-events.js';
import { KEY_WORDS, keyAt, splitNumberOf } from './event-key.js';
import { EventTable } from './event-table.js';
import type { FactKind, ReadFacts } from './stored-facts.js';

// An addition for exports and saved results, which have no ids. Such an event is the stored one that has its content,
// counted one for one, so two equal lines in one millisecond are two events.

/** An event's key, a content's, and whether the event has CloudWatch's id. */
const FACT_WORDS = KEY_WORDS + 6;

const CONTENTS: FactKind = {
  name: 'contents',
  write(facts, row, keys, source) {
    if (splitNumberOf(row) > 0) return;
    const [{ moment, whole, each }, hasId] = [contentsOf(row), Number(hasCloudWatchId(row, source))];
    const [first, later] = [keys.first(row), keys.later(row)];
    facts.push(...first, ...moment, hasId);
    for (const [index, key] of (each.length > 0 ? each : [whole]).entries())
      facts.push(...(later?.[index - 1] ?? first), ...key, hasId);
  },
};

interface DraftEvent extends RowContents {
  event: number;
  hasId: boolean;
  namesStream: boolean;
}

/** The contents of stored events that the draft may have. An event that is stored twice counts once. */
async function storedContents(drafted: DraftEvent[], objects: LakeObject[], read: ReadFacts, withIds: boolean) {
  const wanted = new Set(
    drafted.flatMap(({ moment, whole, each }) => [moment, whole, ...each].map(([first]) => first)),
  );
  const [pool, seen] = [new ContentPool(), new EventTable()];
  await read(objects, CONTENTS, (facts) => {
    for (let at = 0; at < facts.length; at += FACT_WORDS) {
      const hasId = facts[at + FACT_WORDS - 1] === 1;
      if (!wanted.has(facts[at + KEY_WORDS] ?? 0) || (hasId && !withIds)) continue;
      const [event, content] = [keyAt(facts, at), keyAt(facts, at + KEY_WORDS)];
      const both = [event[0] ^ content[0], event[1] ^ content[1], event[2], event[3]] as const;
      if (!seen.find(both)) pool.add([...content, facts[at + 2 * KEY_WORDS] ?? 0], hasId);
      seen.add(both);
    }
  });
  return pool;
}

/** The events of each file in the draft. Two exports that begin with the same lines share the events of those. */
async function inputsOf({ events, inputStarts, span, forEachRow }: DraftRows): Promise<DraftEvent[][]> {
  const byNumber = new Map<number, DraftEvent>();
  await forEachRow((row, index) => {
    const event = events.ofRow[index] ?? 0;
    if (byNumber.has(event)) return;
    const namesStream = row.origin.logGroup !== '' && row.origin.logStream !== '';
    byNumber.set(event, { ...contentsOf(row), event, hasId: hasCloudWatchId(row, span.source), namesStream });
  });
  return inputStarts.map((start, index) =>
    [...new Set(events.ofRow.slice(start, inputStarts[index + 1]))].flatMap((event) => byNumber.get(event) ?? []),
  );
}

/** `heldBefore` says what ids have found. An audit also wants to know of events that differ only by their id. */
export async function foundByContent(
  draft: DraftRows,
  { heldBefore, repeats }: { heldBefore(event: number): boolean[]; repeats: ReadonlySet<number> },
  objects: LakeObject[],
  read: ReadFacts,
  isAudit: boolean,
): Promise<{ coverage: Map<number, Coverage>; doubts: Doubts }> {
  const [inputs, isExport] = [await inputsOf(draft), draft.span.source === EXPORTS];
  const pool = await storedContents(inputs.flat(), objects, read, isExport || isAudit);
  const takeMoment = ({ moment }: DraftEvent) => pool.take(moment, (hasId) => isExport || !hasId);
  const coverage = new Map<number, Coverage>();
  const heldOf = ({ event }: DraftEvent) => coverage.get(event)?.held ?? heldBefore(event);
  const doubts = { partialOrigin: 0, otherId: 0, otherContent: 0 };
  const decided = new Set<DraftEvent>();

  // Two exports that begin with the same line give that line the same id, so without names that proves little.
  const unnamed = new Set(inputs.flat().flatMap(({ event, namesStream }) => (isExport && !namesStream ? event : [])));
  for (const [row, event] of draft.events.ofRow.entries()) {
    if (!unnamed.has(event) || draft.events.uncounted.has(row)) continue;
    if (repeats.has(row) || !heldBefore(event).includes(false)) doubts.partialOrigin++;
  }

  /** What was found by its id has a row, which no other event can have too. */
  function takeOwnRows(item: DraftEvent): void {
    const held = heldOf(item);
    for (const [index, key] of item.each.entries()) {
      if (held[index] || decided.has(item)) pool.take(key, (hasId) => hasId || !item.hasId);
    }
    if (held[0] && !item.hasId) takeMoment(item);
  }

  function findByContent(item: DraftEvent): void {
    const held = heldOf(item);
    // Two of CloudWatch's ids are two events, whatever they say.
    const take = (key: ContentKey | undefined) => key && pool.take(key, (hasId) => !hasId || !item.hasId);
    const whole = held.length > 1 && !held.includes(true) ? take(item.whole) : undefined;
    const found = held.map((is, index) => whole ?? (is ? undefined : take(item.each[index])));
    if (!found.some(Boolean)) return;
    if (found[0]) takeMoment(item);
    if (found.some((match) => match?.isSure === false)) doubts.partialOrigin++;
    coverage.set(item.event, { held: held.map((is, index) => is || Boolean(found[index])), isReplaceable: false });
  }

  function noteDoubt(item: DraftEvent): void {
    const missing = heldOf(item).indexOf(false);
    if (missing < 0) return;
    if (item.hasId && pool.take(item.each[missing] ?? item.whole, (hasId) => hasId)) doubts.otherId++;
    else if (missing === 0 && takeMoment(item)) doubts.otherContent++;
  }

  /** The next input finds what this one will store. */
  function addMissing(item: DraftEvent): void {
    const keys = item.each.length > 0 ? item.each : [item.whole];
    for (const [index, key] of keys.entries()) if (!item.hasId && !heldOf(item)[index]) pool.add(key, false);
  }

  for (const input of inputs) {
    pool.putAllBack();
    input.forEach(takeOwnRows);
    const open = input.filter((item) => !decided.has(item) && heldOf(item).includes(false));
    for (const step of input === inputs.at(-1) ? [findByContent, noteDoubt] : [findByContent, noteDoubt, addMissing])
      open.forEach(step);
    for (const item of input) decided.add(item);
  }
  return { coverage, doubts };
}
