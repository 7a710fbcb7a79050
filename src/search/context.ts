import { HOUR } from '../base/time.js';
import { isDead } from '../lake/names.js';
import { columnsOf } from '../rows/layout.js';
import { rowTest, type SearchCriteria } from './criteria.js';
import { letterAsRow } from './letters.js';
import type { FoundRow } from './sorted-rows.js';

/** The lines around a match are looked for this far from it, in or out of the range. */
const REACH = HOUR;
const MAX_NAMED_STREAMS = 200;

type Rows = (criteria: SearchCriteria, limit: number) => AsyncIterable<Iterable<FoundRow>>;
/** Neighbouring lines of one log stream, with a match among them. */
export type Passage = (FoundRow & { isMatch: boolean })[];

const originOf = ({ line }: FoundRow) => {
  const { account, region, log_group = '', log_stream = '' } = columnsOf(Buffer.from(line), false).columns;
  return { name: String(log_stream), identity: JSON.stringify([account, region, log_group, log_stream]) };
};

/** Criteria for every row that may stand near a match. They are found first, so that the index can help. */
async function nearMatches(rows: Rows, criteria: SearchCriteria, limit: number): Promise<SearchCriteria | undefined> {
  const streams = new Set<string>();
  let [since, until, count] = [Infinity, -Infinity, 0];
  for await (const period of rows(criteria, limit)) {
    for (const match of period) {
      streams.add(originOf(match).name);
      [since, until, count] = [Math.min(since, match.time - REACH), match.time + REACH, count + 1];
    }
    if (count >= limit) break;
  }
  const { only, deadLetters } = criteria;
  return count > 0
    ? {
        since,
        until,
        only,
        deadLetters,
        texts: [],
        streams: streams.size > MAX_NAMED_STREAMS ? criteria.streams : [...streams],
      }
    : undefined;
}

/** The matches with the lines `before` and `after` them, in the order in which the passages begin to match. */
export async function* passages(
  rows: Rows,
  criteria: SearchCriteria,
  { before = 0, after = 0, limit = Infinity, follow = false },
): AsyncGenerator<Passage> {
  const { since, until, only, streams } = criteria;
  const near = follow ? { since, until, only, streams, texts: [] } : await nearMatches(rows, criteria, limit);
  if (!near) return;
  const test = rowTest(criteria);
  const states = new Map<string, { recent: Passage; passage?: Passage; owed: number }>();
  /** Each waits until it, and all before it, can grow no more. */
  const waiting: Passage[] = [];
  const growing = new Set<Passage>();
  let matches = 0;
  for await (const period of rows(near, Infinity)) {
    for (const row of period) {
      const { identity } = originOf(row);
      const state = states.get(identity) ?? { recent: [], owed: 0 };
      states.set(identity, state);
      const line = Buffer.from(row.line);
      const isMatch = matches < limit && test(isDead(row.object) ? letterAsRow(line) : line) !== undefined;
      if (isMatch && !(state.passage && growing.has(state.passage))) {
        state.passage = [];
        waiting.push(state.passage);
        growing.add(state.passage);
      }
      state.recent.push({ ...row, isMatch });
      if (isMatch) [matches, state.owed] = [matches + 1, after + 1];
      if (state.owed-- > 0) state.passage?.push(...state.recent.splice(0));
      else if (state.recent.length > before) {
        state.recent.shift();
        if (state.passage) growing.delete(state.passage);
      }
      while (waiting[0] && !growing.has(waiting[0])) yield* waiting.splice(0, 1);
    }
    // Nobody who follows wants to wait for the lines after a match.
    if (follow) for (const passage of waiting) if (passage.length > 0) yield passage.splice(0);
    if (matches >= limit && [...states.values()].every(({ owed }) => owed <= 0)) break;
  }
  yield* waiting;
}
