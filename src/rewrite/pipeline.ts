import { BadData, orBadData } from '../base/errors.js';
import { Latin1Window } from '../base/latin1.js';
import { KIB } from '../base/limits.js';
import { ALL_TIME, isoTime } from '../base/time.js';
import type { InputRecord, StoredRows } from '../decode/record.js';
import { isSplitRow } from '../lake/identity/event-key.js';
import { readLetter, rowsLetter } from '../pipeline/dead-letter.js';
import { eventRunner, type JoinDetails, type Sink } from '../pipeline/event-runner.js';
import { DEAD, DEFAULT_TABLE } from '../pipeline/partition.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { type Plan, planner, type Scope } from '../pipeline/plan.js';
import type { Settings } from '../pipeline/settings.js';
import { headPlanner } from '../pipeline/stored-event.js';
import { emptyCounts, tallyLetter } from '../pipeline/summary.js';
import { RowCursor, type RowOrigin } from '../rows/cursor.js';
import { headOf, LAYOUT, USUAL_HEAD } from '../rows/layout.js';
import { linesOf } from '../rows/lines.js';
import { RewrittenEvent } from './rewritten-event.js';
import { inTodaysForm, rewrittenRows } from './rows.js';
import { rewriteSettings } from './rules.js';

const MAX_HEAD = 8 * KIB;
/** A line break inside a message or a value. The row may be a join of 0.2, which lists no events. */
const INNER_BREAK = /\\n(?!")/;
const UNLISTED_JOIN: JoinDetails = { parts: [], isContinuation: false, folders: () => [] };

interface Options {
  scope?: Scope;
  /** Is told of each row, and of what becomes of it. */
  onRow?(before: { table: string; line: Buffer }, after: { folder: string; line: string | Buffer }[]): void;
  /** Without it, every row is taken apart and put together again. */
  fast?: boolean;
}

function rewriter(settings: Settings, { scope = ALL_TIME, onRow, fast = true }: Options) {
  const planOf = headPlanner(planner(settings, scope));
  const { writeDeadLetter, count, addTo } = eventRunner(settings);
  const [row, plans] = [new RowCursor(), new WeakMap<RowOrigin, Plan>()];

  function writeEvent(stored: StoredRows, record: InputRecord, sink: Sink): void {
    const { summary } = sink;
    const events = stored.parts.map(({ table, lines }) => {
      const head = headOf(lines);
      return { table, event: new RewrittenEvent(lines, head, planOf(head)) };
    });
    const [first] = events;
    if (!first) return;
    const [{ table, event }, { plan, time, line }] = [first, first.event];
    for (const rule of plan.byOrigin) count(rule, 'matched');
    const rows = orBadData(() => rewrittenRows(events, count, summary));
    addTo(summary, 1);
    if (rows instanceof BadData) {
      // Several tables may have the row, and each needs its own letter.
      const id = event.raw().id.replace(/#\d+$/, '') + (table === DEFAULT_TABLE ? '' : `@${table}`);
      summary.events++;
      summary.rejected++;
      writeDeadLetter(rowsLetter(record, stored, { ...event.raw(), id }, time, rows), record, sink);
      return;
    }
    const join = INNER_BREAK.test(line.toString('latin1')) ? UNLISTED_JOIN : undefined;
    const written = rows.flatMap(({ id, tables, line, data }) => {
      // The commit counts an event with its first row.
      const isCounted = !/#(?!0$)/.test(id);
      const copies = isCounted && tables.length > 1 ? { left: tables.length } : undefined;
      summary.events += Number(isCounted);
      return tables.map((name) => ({ folder: plan.folderOf(name, time, data), line, copies }));
    });
    summary.events += Number(rows.length === 0);
    for (const { folder, line, copies } of written) sink.write(folder, record, line, join, copies);
    onRow?.({ table, line }, written);
  }

  /** The row with only its id changed, if it has no promoted column or note, and needs none. */
  function asItIs(plan: Plan, text: Latin1Window): Buffer | undefined {
    if (!fast || plan.rules.length + plan.byOrigin.length > 0 || plan.readsData) return undefined;
    USUAL_HEAD.lastIndex = text.cover(row.start, Math.min(row.end, row.start + MAX_HEAD));
    const { 1: id, 6: promoted } = USUAL_HEAD.exec(text.text) ?? [];
    if (id === undefined || promoted) return undefined;
    const other = inTodaysForm(id, row.time, plan);
    return other === id
      ? row.line
      : Buffer.concat([Buffer.from(LAYOUT.id + other), row.block.subarray(row.idEnd, row.end)]);
  }

  function writeRows(table: string, lines: Buffer, rules: string[], record: InputRecord, sink: Sink): void {
    const text = new Latin1Window(lines);
    for (row.open(lines); row.next(); ) {
      if (isSplitRow(row)) continue;
      const plan = plans.get(row.origin) ?? planOf(headOf(row.line));
      plans.set(row.origin, plan);
      if (!plan.inScope(row.time)) {
        sink.summary.skipped++;
        continue;
      }
      const line = asItIs(plan, text);
      if (!line) {
        writeEvent({ rules, parts: [{ table, lines: row.line }], isOneEvent: true }, record, sink);
        continue;
      }
      const folder = plan.folderOf(table, row.time);
      sink.summary.events++;
      sink.write(folder, record, line, INNER_BREAK.test(text.slice(row.start, row.end)) ? UNLISTED_JOIN : undefined);
      onRow?.({ table, line: row.line }, [{ folder, line }]);
    }
  }

  /** They hold events as they were logged, so no rule has run on them. */
  function writeLetters(lines: Buffer, record: InputRecord, sink: Sink): void {
    for (const line of linesOf(lines)) {
      const head = headOf(line, true);
      const time = Date.parse(head.timestamp);
      if (!planOf(head).inScope(time)) continue;
      const events = Number(line.includes(LAYOUT.message));
      sink.summary.events += events;
      sink.summary.rejected += events;
      tallyLetter(
        sink.summary,
        readLetter(line.toString())?.reason ?? 'invalid-record',
        'a dead letter of the old lake',
      );
      sink.write(`${DEAD}/dt=${isoTime(time).slice(0, 10)}`, record, line);
    }
  }

  return (stored: StoredRows, record: InputRecord, sink: Sink): void => {
    if (stored.isOneEvent) writeEvent(stored, record, sink);
    else {
      for (const { table, lines } of stored.parts) {
        if (table === DEAD) writeLetters(lines, record, sink);
        else writeRows(table, lines, stored.rules, record, sink);
      }
    }
  };
}

/** A pipeline that also takes stored rows, and runs on them just the rules that they name. */
export function withStoredRows(settings: Settings, pipeline: Pipeline, options: Options = {}): Pipeline {
  const rewriters = new Map<string, ReturnType<typeof rewriter>>();
  return (record, sink) => {
    const { stored } = record;
    if (!stored) return pipeline(record, sink);
    const key = JSON.stringify(stored.rules);
    const rewrite = rewriters.get(key) ?? rewriter(rewriteSettings(settings, stored.rules), options);
    rewriters.set(key, rewrite);
    sink.summary.records++;
    if (sink.summary.rules.length < settings.rules.length) sink.summary.rules = emptyCounts(settings.rules);
    rewrite(stored, record, sink);
  };
}
