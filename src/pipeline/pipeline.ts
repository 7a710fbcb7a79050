import { digest } from '../base/digest.js';
import { BadData, orBadData } from '../base/errors.js';
import { ALL_TIME } from '../base/time.js';
import { type Envelope, readEntry } from '../decode/envelope.js';
import { elementsIn, jsonLinesIn, objectsIn } from '../decode/json-lines.js';
import { readPayload } from '../decode/payload.js';
import type { InputRecord, RawEvent } from '../decode/record.js';
import { reusedInflater } from '../decode/reused-inflater.js';
import { type Payload, unpack } from '../decode/unpack.js';
import { asEpochValue } from '../json/time.js';
import { recordLetter } from './dead-letter.js';
import { eventRunner, type Sink } from './event-runner.js';
import { envelopeScanner } from './fast/envelope.js';
import { routeScanned } from './fast/route.js';
import { groupEvents } from './grouping/grouping.js';
import { PathWatch } from './path-watch.js';
import { PlainEvent } from './pending-event.js';
import { planner, type Scope } from './plan.js';
import type { Settings } from './settings.js';
import { addNotice, emptyCounts, type Summary } from './summary.js';

/**
 * Turns a record into rows and dead letters. It has no I/O, clock or randomness, and does not throw on bad data.
 * Whether a row is new is for the lake to say, so `stored`, `duplicates` and `alreadyStored` are counted there.
 */
export type Pipeline = (record: InputRecord, sink: Sink) => void;

function eventsOf(item: Envelope | string, record: InputRecord, place: string, summary: Summary): RawEvent[] {
  if (typeof item !== 'string')
    return item.entries.map((entry, index) => readEntry(entry, item.origin, `${place} ${index}`));
  const time = record.arrival === undefined ? undefined : asEpochValue(record.arrival);
  const elements = elementsIn(item);
  if (elements) addNotice(summary, 'arrayRecords');
  return (elements ?? jsonLinesIn(item)).flatMap((line, number) =>
    objectsIn(line).map((message, index) => {
      const within = `${line === item ? '' : ` line ${number}`}${message === line ? '' : ` object ${index}`}`;
      return { id: digest(`${place}${within}\n${message}`), origin: record.origin ?? {}, time, message };
    }),
  );
}

interface PipelineOptions {
  fast?: boolean;
  /** Whether the summary is to say which of the config's paths the events had. */
  watchesPaths?: boolean;
}

export function createPipeline(
  settings: Settings,
  scope: Scope = ALL_TIME,
  { fast = true, watchesPaths }: PipelineOptions = {},
): Pipeline {
  const planFor = planner(settings, scope);
  const scanEnvelope = envelopeScanner(planFor);
  const inflate = reusedInflater();
  const { run, writeDeadLetter } = eventRunner(settings, watchesPaths ? new PathWatch(settings) : undefined);

  function runEvents(events: RawEvent[], record: InputRecord, sink: Sink) {
    const pending = events.map((event) => new PlainEvent(event, planFor(event.origin)));
    for (const event of groupEvents(pending, sink.summary)) run(event, record, sink);
  }

  function runPayload(payload: Payload, record: InputRecord, sink: Sink) {
    const { content, part } = payload;
    if (!(content instanceof BadData)) sink.summary.bytesIn += content.length;
    const scan = fast && !(content instanceof BadData) && scanEnvelope(content);
    if (scan) return routeScanned(scan, record, sink, run, planFor);

    const items = content instanceof BadData ? content : orBadData(() => readPayload(content));
    if (items instanceof BadData) return writeDeadLetter(recordLetter(record, payload, items), record, sink);
    for (const [index, item] of items.entries()) {
      if (typeof item !== 'string' && item.control) sink.summary.control++;
      else
        runEvents(
          eventsOf(item, record, `${record.source} ${record.position} ${part} ${index}`, sink.summary),
          record,
          sink,
        );
    }
  }

  return (record, sink) => {
    sink.summary.records++;
    if (sink.summary.rules.length < settings.rules.length) sink.summary.rules = emptyCounts(settings.rules);
    if (record.content.kind === 'events') runEvents(record.content.events, record, sink);
    else
      for (const payload of unpack(record.content, record.part, fast ? inflate : undefined))
        runPayload(payload, record, sink);
  };
}
