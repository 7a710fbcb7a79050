import { BadData } from '../base/errors.js';
import { HOUR } from '../base/time.js';
import type { InputRecord, RawEvent, SourcePosition } from '../decode/record.js';
import { epochMillis } from '../json/time.js';
import { type DeadLetter, eventLetter, markedUnredacted } from './dead-letter.js';
import { changedRows, unchangedRow } from './event-rows.js';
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

/** Where rows and dead letters go. `lines` is whole lines, and a buffer is only valid during the call. */
export interface Sink {
  readonly summary: Summary;
  write(folder: string, place: SourcePosition, lines: string | Buffer, join?: JoinDetails): void;
}

function joinDetailsOf(event: PendingEvent): JoinDetails | undefined {
  const { plan, time = 0, grouping } = event;
  if (!grouping) return undefined;
  const { parts, isContinuation } = grouping;
  function folders() {
    const times = [
      Math.max(0, time - (isContinuation ? HOUR : MAX_PIECE_DELAY)),
      time,
      epochMillis(parts.at(-1)?.time) ?? time,
    ];
    const tables = [DEFAULT_TABLE, ...plan.rules.flatMap(({ table }) => table ?? [])];
    return tables.flatMap((table) => times.map((time) => plan.folderOf(table, time)));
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
    if (plan.parser && event.byNamedParser()) count(plan.parser, true);

    if (paths) summary.paths = paths.found;
    const result = applyRules(event, count, paths?.isDone ? undefined : paths);
    if (typeof result !== 'string' && 'droppedBy' in result) {
      const { name, index } = result.droppedBy;
      const rest = () => plan.rules.filter((rule) => rule.index >= index);
      summary.dropped++;
      tally(summary.dropsByRule, name, () => droppedExample(result.event ?? event.working(), rest()));
      return undefined;
    }
    if (typeof result === 'string' && unparsed && !plan.readsData) {
      noteTime(summary, time);
      return plan.folderOf(result, time);
    }
    if (typeof result !== 'string' && 'row' in result) {
      noteTime(summary, time);
      sink.write(plan.folderOf(result.table, time), record, result.row);
      return undefined;
    }
    const rows = typeof result === 'string' ? [unchangedRow(event, result)] : changedRows(event, result);
    noteTime(summary, time);
    for (const { folder, line, misfits } of rows) {
      summary.misfits += misfits;
      sink.write(folder, record, line, joinDetailsOf(event));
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
    for (const rule of plan.byOrigin) count(rule, false);
    if (grouping?.isJoined && plan.joiner) count(plan.joiner, true);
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

  return { run, writeDeadLetter };
}
