import type { SourcePosition } from '../../decode/record.js';
import type { JoinDetails } from '../../pipeline/event-runner.js';
import { RowCursor } from '../../rows/cursor.js';
import { LAYOUT } from '../../rows/layout.js';
import type { Span } from '../names.js';
import { KeyReader, splitNumberOf } from './event-key.js';
import { EventTable } from './event-table.js';

/** The events of a draft, noted as its rows are written. Rows are known by their index, and events by their number. */
export class DraftEvents {
  readonly table = new EventTable();
  /** For each row, the event that it starts with. */
  readonly ofRow: number[] = [];
  /** For an event that starts a joined row, all the events in that row. */
  readonly joined = new Map<number, number[]>();
  /** The events that more than one row starts with, splits aside. */
  readonly repeated = new Set<number>();
  /** The rows that count as no event: the later ones of a split, and the letters of whole records. */
  readonly uncounted = new Set<number>();
  readonly #row = new RowCursor();
  readonly #keys = new KeyReader();

  constructor(readonly areLetters: boolean) {}

  get count(): number {
    return this.ofRow.length - this.uncounted.size;
  }

  get mayRepeat(): boolean {
    return this.repeated.size > 0 || this.table.hasTwins;
  }

  /** An event, and those that were joined to it. */
  partsOf(event: number): number[] {
    return this.joined.get(event) ?? [event];
  }

  add(lines: Buffer): void {
    const row = this.#row;
    for (row.open(lines); row.next(); ) {
      const known = this.table.size;
      const event = this.table.add(this.#keys.first(row));
      const continuesSplit = splitNumberOf(row) > 0;
      if (event < known && !continuesSplit) this.repeated.add(event);
      if (this.areLetters ? !row.line.includes(LAYOUT.message) : continuesSplit) this.uncounted.add(this.ofRow.length);
      this.ofRow.push(event);
      const later = this.joined.has(event) ? undefined : this.#keys.later(row);
      if (later) this.joined.set(event, [event, ...later.map((key) => this.table.add(key))]);
    }
  }
}

/** A draft, as far as this folder looks at it. */
export interface DraftRows {
  readonly folder: string;
  readonly span: Span;
  readonly events: DraftEvents;
  /** By row, for those that a `join` has made or could have made part of another. */
  readonly joins: ReadonlyMap<number, { details: JoinDetails; place: SourcePosition }>;
  /** The rows at which a new file starts. Only exports have more than one. */
  readonly inputStarts: readonly number[];
  forEachRow(visit: (row: RowCursor, index: number) => void): Promise<void>;
}

/** What stored rows have of an event that a draft's row starts with. */
export interface Coverage {
  /** For it and each event that was joined to it, whether a stored row has that. */
  held: boolean[];
  /** Whether compaction would remove those rows if the draft's row were stored whole. */
  isReplaceable: boolean;
}
