import { MINUTE } from '../../base/time.js';
import type { JoinDetails } from '../../pipeline/event-runner.js';
import type { RowCursor } from '../../rows/cursor.js';
import { linesIn } from '../../rows/layout.js';
import type { LakeObject } from '../names.js';
import { COPY_WORDS, type Copy, compareLengths, copiesIn, copyAt, mostEventsHeld, wordsOfCopy } from './copies.js';
import type { Coverage, DraftRows } from './draft-events.js';
import { KeyReader, keyAt } from './event-key.js';
import { EventTable } from './event-table.js';
import type { FactKind, ReadFacts } from './stored-facts.js';

// An addition for rows of several lines. Another delivery may have cut the same lines into other rows, and the joined
// rows of 0.1 and 0.2 do not list their events. A row whose events were all found by id never comes here.

/** Stands for the rows of a stream and minute that have several lines, but list no events. */
const minuteKey = ({ time, origin }: RowCursor, keys: KeyReader, before = 0) =>
  keys.of('', (Math.floor(time / MINUTE) - before) * MINUTE, origin);

const COPIES: FactKind = {
  name: 'copies',
  write(facts, row, keys) {
    const copies = copiesIn(row, keys);
    if (copies.length === 1 && copies[0].lines > 1) copies.push({ ...copies[0], key: minuteKey(row, keys) });
    for (const copy of copies) facts.push(...wordsOfCopy(copy));
  },
};

/** What the stored rows have of one event. */
interface StoredEvent {
  /** The longest row that starts with it. */
  longest?: Copy;
  /** The most events that a row lists from it on, or 0 if none lists it. */
  listed: number;
}

async function lookUp(wanted: EventTable, objects: LakeObject[], read: ReadFacts): Promise<Map<number, StoredEvent>> {
  const found = new Map<number, StoredEvent>();
  await read(objects, COPIES, (facts) => {
    for (let at = 0; at < facts.length; at += COPY_WORDS) {
      for (const event of wanted.find(keyAt(facts, at)) ?? []) {
        const [copy, { longest, listed } = { longest: undefined, listed: 0 }] = [copyAt(facts, at), found.get(event)];
        const isLonger = !longest || (compareLengths(copy, longest) || Number(!copy.hasMessage)) > 0;
        found.set(event, {
          longest: copy.isFirst && isLonger ? copy : longest,
          listed: copy.isFirst && copy.events === 1 ? listed : Math.max(listed, copy.events),
        });
      }
    }
  });
  return found;
}

/** `stored` has an entry for each event of the draft's row, of which `own` is the first. */
function coverageOf(own: Copy, details: JoinDetails | undefined, stored: (StoredEvent | undefined)[]): Coverage {
  const [first, count] = [stored[0], stored.length];
  const isAsLong = first?.longest !== undefined && compareLengths(first.longest, own) >= 0;
  if (isAsLong && (first.listed === 0 || first.listed >= count))
    return { held: stored.map(() => true), isReplaceable: true };
  // An old dead letter may be joined without saying so, and then a row of its first line is not enough.
  if (count === 1 && details?.parts.length === 0) return { held: [false], isReplaceable: true };

  let [linesLeft, replacedUpTo, isReplaceable] = [0, 0, true];
  const held = stored.map((found, index) => {
    const [longest, listed, part] = [found?.longest, found?.listed ?? 0, details?.parts[index]];
    // A row that lists no events holds as many as its lines account for.
    if (longest && listed === 0) linesLeft = Math.max(linesLeft, longest.lines);
    linesLeft -= part ? linesIn(part.message) : Infinity;
    if (!found && linesLeft < 0) return false;

    // Compaction removes a shorter row that starts alike, and a row that lies wholly inside the draft's.
    const size = longest ? listed || mostEventsHeld(longest) : 0;
    if (index === 0 ? !isAsLong : size <= count - index) replacedUpTo = Math.max(replacedUpTo, index + size);
    isReplaceable &&= index < replacedUpTo;
    return true;
  });
  return { held, isReplaceable };
}

export interface JoinFindings {
  coverage: Map<number, Coverage>;
  /** The objects of other partitions that may hold some of the draft's lines. */
  elsewhere: LakeObject[];
  /** Events that continue a message, where a row just before them has several lines but lists no events. */
  mayBeInEarlierJoin: number[];
}

/** The draft's events of several lines that ids alone do not settle, with what their rows say of them. */
async function unsettledIn(draft: DraftRows, byId: ReadonlySet<number>, searchesWidely: boolean) {
  const { events, joins } = draft;
  const rows = new Map<number, number>();
  for (const [row, event] of events.joined.size + joins.size > 0 ? events.ofRow.entries() : []) {
    if (rows.has(event) || !(joins.has(row) || events.joined.has(event))) continue;
    const parts = events.partsOf(event);
    const found = parts.filter((part) => byId.has(part)).length;
    const isOldLetter = parts.length === 1 && joins.get(row)?.details.parts.length === 0;
    if (found === parts.length ? isOldLetter : found > 0 || searchesWidely) rows.set(event, row);
  }
  const [wanted, keys] = [new EventTable(), new KeyReader()];
  const unsettled: { event: number; own: Copy; details?: JoinDetails; parts: number[]; minutes: number[] }[] = [];
  if (rows.size === 0) return { wanted, unsettled };
  await draft.forEachRow((row, index) => {
    const event = events.ofRow[index] ?? 0;
    if (rows.get(event) !== index) return;
    const parts = events.partsOf(event).map((part) => wanted.add(events.table.keyOf(part)));
    const minutes = [0, 1].map((before) => wanted.add(minuteKey(row, keys, before)));
    unsettled.push({ event, own: copiesIn(row, keys)[0], details: joins.get(index)?.details, parts, minutes });
  });
  return { wanted, unsettled };
}

/** With `objectsNear`, it also looks in the other hours and tables that a part of a message may have gone to. */
export async function foundByJoin(
  draft: DraftRows,
  byId: ReadonlySet<number>,
  objects: LakeObject[],
  read: ReadFacts,
  objectsNear?: (folder: string) => Promise<LakeObject[]>,
): Promise<JoinFindings> {
  const { wanted, unsettled } = await unsettledIn(draft, byId, objectsNear !== undefined);
  const here = await lookUp(wanted, unsettled.length > 0 ? objects : [], read);
  const coverageIn = (stored: typeof here, { own, details, parts }: (typeof unsettled)[number]) =>
    coverageOf(
      own,
      details,
      parts.map((part) => stored.get(part)),
    );
  const coverage = new Map(unsettled.map((item) => [item.event, coverageIn(here, item)]));
  if (!objectsNear) return { coverage, elsewhere: [], mayBeInEarlierJoin: [] };

  const open = unsettled.filter(({ event, details }) => details && coverage.get(event)?.held.includes(false));
  const folders = [...new Set(open.flatMap(({ details }) => details?.folders() ?? []))].filter(
    (folder) => folder !== draft.folder,
  );
  const elsewhere = (await Promise.all(folders.map(objectsNear))).flat();
  const there = await lookUp(wanted, elsewhere, read);
  for (const item of open) {
    const { held } = coverageIn(there, item);
    if (!held.includes(true)) continue;
    // Compaction never looks past one partition.
    const either = held.map((is, index) => is || coverage.get(item.event)?.held[index] === true);
    coverage.set(item.event, { held: either, isReplaceable: false });
  }
  const mayBeInEarlierJoin = open
    .filter(
      ({ details, minutes }) =>
        details?.isContinuation && minutes.some((minute) => here.has(minute) || there.has(minute)),
    )
    .map(({ event }) => event);
  return { coverage, elsewhere, mayBeInEarlierJoin };
}
