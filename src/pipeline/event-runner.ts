import { BadData } from '../base/errors.js';
import { HOUR } from '../base/time.js';
import type { InputRecord, RawEvent, SourcePosition } from '../decode/record.js';
import { epochMillis } from '../json/time.js';
import { type DeadLetter, eventLetter, markedUnredacted } from './dead-letter.js';
import { changedRows, type Row, unchangedRow } from './event-rows.js';
import { droppedExample, errorExample } from './example.js';
import { MAX_PIECE_DELAY } from './grouping/reassemble.js';
import { DEFAULT_TABLE } from './partition.js';
import type { PathWatch } from './path-watch.js';
import type { PendingEvent } from './pending-event.js';
import { ruleCounter } from './rule-counter.js';
import { applyRules } from './rules.js';
import type { Settings } from './settings.js';
import { noteTime, type Summary, tally, tallyLetter } from './summary.js';

/** Comes with a row that was made of several events, or could have been part of another. */
export interface JoinDetails {
  /** The events in it. None for an old dead letter, which does not say. */
  parts: readonly RawEvent[];
  /** Whether it starts in the middle of a message. */
  isContinuation: boolean;
  /** Where its events may be, if they were cut into rows otherwise. */
  folders(): string[];
}

/** Comes with each copy of a row that goes to several tables, so that the commit counts their event once. */
export interface Copies {
  /** How many are not committed yet. */
  left: number;
  outcome?: 'stored' | 'alreadyStored' | 'duplicates';
}

/** Where rows and dead letters go. `lines` is whole lines, and a buffer is only valid during the call. */
export interface Sink {
  readonly summary: Summary;
  write(folder: string, place: SourcePosition, lines: string | Buffer, join?: JoinDetails, copies?: Copies): void;
}

/** `siblings` are the other tables that get the same row. That they have it says nothing of this one. */
function joinDetailsOf(event: PendingEvent, siblings: readonly string[] = []): JoinDetails | undefined {
  const { plan, time = 0, grouping } = event;
  if (!grouping) return undefined;
  const { parts, isContinuation } = grouping;
  function folders() {
    const times = [
      Math.max(0, time - (isContinuation ? HOUR : MAX_PIECE_DELAY)),
      time,
      epochMillis(parts.at(-1)?.time) ?? time,
    ];
    const tables = [DEFAULT_TABLE, ...plan.rules.flatMap(({ tables }) => tables ?? [])];
    return tables
      .filter((table) => !siblings.includes(table))
      .flatMap((table) => times.map((time) => plan.folderOf(table, time)));
  }
  return { parts, isContinuation, folders };
}

/**
 * Runs the rules on an event, counts it, and writes its rows or its dead letter. For an event of the fast path whose
 * row can stay as it is, it writes nothing, and returns the row's folder.
 */
export type EventRunner = (event: PendingEvent, record: InputRecord, sink: Sink) => string | undefined;

export function eventRunner({ rules }: Settings, paths?: PathWatch) {
  const { count, addTo } = ruleCounter(rules);
  const redacts = rules.some(({ steps }) => steps?.redactors.length);

  function writeDeadLetter(letter: DeadLetter, record: InputRecord, sink: Sink, join?: JoinDetails) {
    const { folder, line, reason, error } = letter;
    tallyLetter(sink.summary, reason, errorExample(error, rules));
    sink.write(folder, record, redacts || record.unredacted ? markedUnredacted(line) : line, join);
  }

  /** Throws `BadData` before it has written anything. */
  const writeRows: EventRunner = (event, record, sink) => {
    const { plan, time, unparsed } = event;
    const { summary } = sink;
    const flaw = unparsed ? undefined : event.raw().flaw;
    if (flaw) throw flaw;
    if (time === undefined) {
      throw new BadData('no-timestamp', 'the event has no usable timestamp, in epoch milliseconds or seconds');
    }
    if (plan.parser && event.byNamedParser()) count(plan.parser, 'changed');

    if (paths) summary.paths = paths.found;
    const result = applyRules(event, count, paths?.isDone ? undefined : paths);
    if (result.kind === 'dropped') {
      const { name, index } = result.rule;
      const rest = () => plan.rules.filter((rule) => rule.index >= index);
      summary.dropped++;
      tally(summary.dropsByRule, name, () => droppedExample(result.event ?? event.working(), rest()));
      return undefined;
    }
    const isAsScanned = result.kind === 'bytes' && !result.row && unparsed !== undefined && !plan.readsData;
    if (isAsScanned && result.tables.length === 1) {
      noteTime(summary, time);
      return plan.folderOf(result.tables[0] ?? '', time);
    }
    let rows: Row[];
    if (result.kind === 'events') {
      rows = changedRows(event, result, summary);
      if (result.events.some(({ event }) => event.schemaErrors)) summary.invalid++;
    } else
      rows = [result.row ? { tables: result.tables, line: result.row } : unchangedRow(event, result.tables, summary)];
    noteTime(summary, time);
    for (const row of rows) {
      // An event is counted with its first row.
      const copies = row === rows[0] && row.tables.length > 1 ? { left: row.tables.length } : undefined;
      for (const table of row.tables) {
        const join =
          event.grouping &&
          joinDetailsOf(
            event,
            row.tables.filter((other) => other !== table),
          );
        sink.write(plan.folderOf(table, time, row.data), record, row.line, join, copies);
      }
    }
    return undefined;
  };

  const run: EventRunner = (event, record, sink) => {
    const { plan, time, grouping } = event;
    const { summary } = sink;
    const lines = grouping?.parts.length ?? 1;
    if (!plan.inScope(time)) {
      summary.skipped += lines;
      return undefined;
    }
    summary.events += lines;
    summary.joined += lines - 1;
    for (const rule of plan.byOrigin) count(rule, 'matched');
    if (grouping?.isJoined && plan.joiner) count(plan.joiner, 'changed');
    try {
      return writeRows(event, record, sink);
    } catch (error) {
      if (!(error instanceof BadData)) throw error;
      summary.rejected++;
      writeDeadLetter(eventLetter(record, event.raw(), time, error), record, sink, joinDetailsOf(event));
      return undefined;
    } finally {
      addTo(summary, lines);
    }
  };

  return { run, writeDeadLetter, count, addTo };
}
