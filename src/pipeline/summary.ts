import type { Path } from '../json/path.js';

/** The counts of a run. Each is a metric of the handler too. */
export const COUNTS = [
  'records',
  'control',
  'events',
  // Each event has exactly one of these outcomes.
  'stored',
  'joined',
  'dropped',
  'duplicates',
  'alreadyStored',
  'rejected',
  'unstored',
  // What was written.
  'rows',
  'dead',
  'objects',
  // Events outside the range or the log groups asked for. They are not among `events`.
  'skipped',
  // Events that failed a `check`, and are rows all the same.
  'invalid',
  // Values that did not fit their promoted column.
  'misfits',
  'bytesIn',
  'bytesOut',
] as const;

/** The handler's metrics that the stack has alarms on. */
export const ALARMED = ['failures', 'dead', 'invalidPercent'];

export type Count = (typeof COUNTS)[number];

export interface Tally {
  name: string;
  count: number;
  /** The first of them: a dropped message, or a dead letter's error. */
  example: string;
}

/** In events: those that a rule took, and those of them that it dropped, refused, moved or changed. */
export interface RuleCount {
  name: string;
  matched: number;
  changed: number;
  /** Those of the changed that it refused, if any. */
  rejected?: number;
  /** Those of the matched that failed its `check`, if any. */
  invalid?: number;
}

/** Dead letters of one reason whose errors say the same. */
export interface CauseTally extends Tally {
  cause: string;
}

export interface Summary extends Record<Count, number> {
  /** In the config's order. */
  rules: RuleCount[];
  dropsByRule: Tally[];
  deadByReason: Tally[];
  /** Past the first few dozen causes, letters are only in `deadByReason`. */
  deadByCause?: CauseTally[];
  /** The rows that were written to each table that the run had rows for, even if all were stored already. */
  tables?: Record<string, number>;
  /** For each promoted column, the values that events had for it, and those of them that did not fit. */
  columns?: { name: string; values: number; misfits: number }[];
  /** The time of the oldest event that made a row. */
  oldest?: number;
  /** How many events the lake could not be sure about, by cause. */
  doubts?: Doubts;
  /** What was found in the input that a user may have to act on. */
  notices?: Partial<Record<Notice, number>>;
  /** Which of the config's paths the events had, and a sample of all that they had. */
  paths?: { seen: Set<Path>; sampled: Set<Path> };
}

const NOTICES = [
  // Lines that were put together from their pieces: for sure, or with only their length to go by.
  'reassembled',
  'reassembledByLength',
  // Pieces whose fellows are in another envelope, and pieces that a config without `reassemble` has met.
  'piecesApart',
  'piecesWithoutOption',
  // Records that were an array of objects. Up to 0.3, each was one event.
  'arrayRecords',
] as const;

export type Notice = (typeof NOTICES)[number];

export function addNotice(summary: Summary, notice: Notice, count = 1): void {
  if (count > 0) summary.notices = { ...summary.notices, [notice]: (summary.notices?.[notice] ?? 0) + count };
}

export const DOUBTS = [
  // Left out as a copy of a row, where one of the two names no log group or no stream.
  'partialOrigin',
  // Not found, though a row has its origin, time and content under another of CloudWatch's ids.
  'otherId',
  // Not found, though a row has its origin and time, and one of the two lacks CloudWatch's id.
  'otherContent',
  // Not found, though it continues a message, and a row just before it has several lines but lists no events.
  'earlierJoin',
] as const;

export type Doubts = Partial<Record<(typeof DOUBTS)[number], number>>;

export function addDoubts(total: { doubts?: Doubts }, part: Doubts = {}): void {
  for (const cause of DOUBTS.filter((cause) => part[cause])) {
    total.doubts = { ...total.doubts, [cause]: (total.doubts?.[cause] ?? 0) + (part[cause] ?? 0) };
  }
}

const MAX_EXAMPLE = 300;

export const emptyCounts = (rules: readonly { name: string }[]): RuleCount[] =>
  rules.map(({ name }) => ({ name, matched: 0, changed: 0 }));

export const emptySummary = (rules: readonly { name: string }[] = []): Summary => ({
  ...(Object.fromEntries(COUNTS.map((count) => [count, 0])) as Record<Count, number>),
  rules: emptyCounts(rules),
  dropsByRule: [],
  deadByReason: [],
});

/** Gives what a summary has counted, and leaves it empty. */
export function takeCounts(summary: Summary): Summary {
  const taken = { ...summary };
  for (const key of Object.keys(summary)) Reflect.deleteProperty(summary, key);
  Object.assign(summary, emptySummary());
  return taken;
}

/** Only the first example is kept, so only that one is made. */
export function tally(tallies: Tally[], name: string, example: () => string, count = 1): void {
  const known = tallies.find((tally) => tally.name === name);
  if (known) known.count += count;
  else tallies.push({ name, count, example: example().slice(0, MAX_EXAMPLE).toWellFormed() });
}

const MAX_CAUSES = 50;
/** What differs between errors of one cause: numbers, and text in quotes. */
const DETAILS = /"(?:[^"\\]|\\.)*"|\b\d[\w.-]*/g;

function tallyCause(summary: Summary, part: CauseTally): void {
  summary.deadByCause ??= [];
  const known = summary.deadByCause.find(({ name, cause }) => name === part.name && cause === part.cause);
  if (known) known.count += part.count;
  else if (summary.deadByCause.length < MAX_CAUSES) summary.deadByCause.push({ ...part });
}

/** Counts a dead letter. Its `error` is shown, so it must not hold what a rule hides. */
export function tallyLetter(summary: Summary, reason: string, error: string): void {
  const [example = '', cause = ''] = [error, error.replace(DETAILS, '…')].map((text) =>
    text.slice(0, MAX_EXAMPLE).toWellFormed(),
  );
  tally(summary.deadByReason, reason, () => example);
  tallyCause(summary, { name: reason, count: 1, example, cause });
}

export function addLetters(total: Summary, { deadByReason, deadByCause = [] }: Summary): void {
  for (const { name, example, count } of deadByReason) tally(total.deadByReason, name, () => example, count);
  for (const cause of deadByCause) tallyCause(total, cause);
}

export function addTables(total: Summary, tables: Summary['tables'] = {}): void {
  for (const [table, rows] of Object.entries(tables)) {
    const before = new Map(Object.entries(total.tables ?? {})).get(table) ?? 0;
    total.tables = { ...total.tables, [table]: before + rows };
  }
}

function addValues(summary: Summary, name: string, values: number, misfits: number): void {
  summary.columns ??= [];
  const counts = summary.columns.find((column) => column.name === name);
  if (!counts) return void summary.columns.push({ name, values, misfits });
  counts.values += values;
  counts.misfits += misfits;
}

export function countValue(summary: Summary, column: string, fits: boolean): void {
  addValues(summary, column, 1, Number(!fits));
  if (!fits) summary.misfits++;
}

/** Of the rule or the column that has the largest share of such. A small service's does not vanish in a large one's. */
export function invalidPercent({ rules, columns = [] }: Summary): number {
  const shares = [
    ...rules.map(({ invalid = 0, matched }) => invalid / (matched || 1)),
    ...columns.map(({ misfits, values }) => misfits / values),
  ];
  return Math.round(10_000 * Math.max(0, ...shares)) / 100;
}

export function noteTime(summary: Summary, time: number | undefined): void {
  if (time !== undefined && time < (summary.oldest ?? Infinity)) summary.oldest = time;
}

export function addSummary(total: Summary, part: Summary): void {
  for (const count of COUNTS) total[count] += part[count];
  for (const [index, { name, matched, changed, rejected = 0, invalid = 0 }] of part.rules.entries()) {
    const sum = total.rules[index] ?? { name, matched: 0, changed: 0 };
    total.rules[index] = {
      ...{ ...sum, matched: sum.matched + matched, changed: sum.changed + changed },
      ...(rejected > 0 && { rejected: (sum.rejected ?? 0) + rejected }),
      ...(invalid > 0 && { invalid: (sum.invalid ?? 0) + invalid }),
    };
  }
  for (const { name, example, count } of part.dropsByRule) tally(total.dropsByRule, name, () => example, count);
  addLetters(total, part);
  addTables(total, part.tables);
  for (const { name, values, misfits } of part.columns ?? []) addValues(total, name, values, misfits);
  noteTime(total, part.oldest);
  addDoubts(total, part.doubts);
  for (const notice of NOTICES) addNotice(total, notice, part.notices?.[notice] ?? 0);
  if (!part.paths) return;
  total.paths ??= { seen: new Set(), sampled: new Set() };
  for (const kind of ['seen', 'sampled'] as const) for (const path of part.paths[kind]) total.paths[kind].add(path);
}

/** Dead letters that the input gave, whether they were written now or before. */
export const lettersIn = (summary: Summary): number => summary.deadByReason.reduce((sum, { count }) => sum + count, 0);
