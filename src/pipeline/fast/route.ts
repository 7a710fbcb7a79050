import type { InputRecord } from '../../decode/record.js';
import type { EventRunner, Sink } from '../event-runner.js';
import { groupEvents } from '../grouping/grouping.js';
import { PlainEvent } from '../pending-event.js';
import type { PlanFor } from '../plan.js';
import { type Scan, ScannedEvent } from './scanned.js';

/** Runs the events of a scan. The rows that no rule changes go to the sink as the scan wrote them, many at once. */
export function routeScanned(scan: Scan, record: InputRecord, sink: Sink, run: EventRunner, planFor: PlanFor): void {
  let [folder, start, end] = ['', 0, 0];
  const flush = () => {
    if (end > start) sink.write(folder, record, scan.rows.subarray(start, end));
    start = end;
  };
  const inOrder: Sink = {
    summary: sink.summary,
    write(...row) {
      flush();
      sink.write(...row);
    },
  };

  const events = scan.events.map((event) =>
    event.needsPlainPath ? new PlainEvent(event.raw(), planFor(event.raw().origin)) : event,
  );
  for (const event of groupEvents(events, sink.summary)) {
    const unchangedIn = run(event, record, inOrder);
    if (unchangedIn === undefined || !(event instanceof ScannedEvent)) continue;
    if (unchangedIn !== folder || event.rowStart !== end) {
      flush();
      folder = unchangedIn;
      start = event.rowStart;
    }
    end = event.rowEnd;
  }
  flush();
}
