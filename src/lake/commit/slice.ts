import { MIB } from '../../base/limits.js';
import type { SourcePosition } from '../../decode/record.js';
import type { Copies, JoinDetails, Sink } from '../../pipeline/event-runner.js';
import { emptySummary } from '../../pipeline/summary.js';
import type { Encoding } from '../encoding/encoder.js';
import { NDJSON_GZIP } from '../encoding/ndjson.js';
import { isDead } from '../names.js';
import { Draft } from './draft.js';

// A full Lambda batch of ordinary logs stays under both, and so costs one object a partition.
const MAX_HELD = 64 * MIB;
// A draft holds the key of each row.
const MAX_ROWS = 200_000;

/** The rows and dead letters of some records, in bounded memory, until they are committed together. */
export class Slice implements Sink {
  readonly summary = emptySummary();
  readonly #drafts = new Map<string, Draft>();
  readonly encoding: Encoding;
  #latest: Draft | undefined;
  #held = 0;
  #rows = 0;

  constructor(encoding: Encoding) {
    this.encoding = encoding;
  }

  /** Lowest position first: when a commit is cut short, what it has done is then not sent again. */
  get drafts(): Draft[] {
    return [...this.#drafts.values()].sort((a, b) => Number(a.first - b.first));
  }

  get full(): boolean {
    return this.#held >= MAX_HELD || this.#rows >= MAX_ROWS;
  }

  write(folder: string, place: SourcePosition, lines: string | Buffer, join?: JoinDetails, copies?: Copies): void {
    const draft = this.#draftFor(folder, place);
    const { held, rows } = draft;
    draft.append(place, lines, join, copies);
    this.#held += draft.held - held;
    this.#rows += draft.rows - rows;
  }

  #draftFor(folder: string, place: SourcePosition): Draft {
    if (this.#latest?.folder === folder && this.#latest.source === place.source) return this.#latest;
    // To join the two for each row would cost as much as to compress it.
    const key =
      this.#drafts.get(folder)?.source === place.source || !this.#drafts.has(folder)
        ? folder
        : `${folder}/${place.source}`;
    this.#latest = this.#drafts.get(key);
    if (!this.#latest) {
      this.#latest = new Draft(folder, place, isDead(folder) ? NDJSON_GZIP : this.encoding, isDead(folder));
      this.#drafts.set(key, this.#latest);
      this.#held += this.#latest.held;
    }
    return this.#latest;
  }
}
