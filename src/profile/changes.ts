import { compare } from '../base/text.js';
import { MINUTE, type TimeRange } from '../base/time.js';
import { LEVELS } from '../formats/level.js';
import { CountSketch } from './count-sketch.js';
import type { ProfiledEvent } from './events.js';
import { type FieldChange, fieldChanges } from './field-changes.js';
import { FieldTrees } from './field-tree.js';
import { PatternCounts, patternOf } from './patterns.js';

/** A rate has jumped if it is so many times what it was, and so many standard deviations above that. */
const [JUMP, DEVIATIONS] = [3, 4];
const MAX_GROUPS = 20_000;

export interface PatternChange {
  change: 'new' | 'jumped';
  level?: string;
  pattern: string;
  events: number;
  /** In the baseline, and how many times the rate is of that. */
  before: number;
  times?: number;
}

export interface GroupChanges {
  logGroup: string;
  /** Its events in the range, and in the baseline. */
  events: number;
  before: number;
  fields: FieldChange[];
  patterns: PatternChange[];
}

/** What the range or the baseline holds. */
class Side {
  readonly fields = new FieldTrees();
  readonly groups = new Map<string, number>();
  events = 0;
  first = Infinity;
  last = -Infinity;

  add({ logGroup, time, data }: ProfiledEvent): void {
    const count = this.groups.get(logGroup) ?? 0;
    if (count > 0 || this.groups.size < MAX_GROUPS) this.groups.set(logGroup, count + 1);
    this.events++;
    [this.first, this.last] = [Math.min(this.first, time), Math.max(this.last, time)];
    if (data) this.fields.add(logGroup, data);
  }
}

const severityOf = (level: string | undefined) =>
  Math.max(LEVELS.map(String).indexOf(String(level)) - LEVELS.indexOf('info'), 0);
const isError = ({ level }: PatternChange) => level === 'error' || level === 'fatal';

const gravestFirst = (a: PatternChange, b: PatternChange) =>
  Number(isError(b)) - Number(isError(a)) ||
  Number(b.change === 'new') - Number(a.change === 'new') ||
  severityOf(b.level) - severityOf(a.level) ||
  b.events - a.events ||
  compare(a.pattern, b.pattern);

const keyOf = (logGroup: string, level: string | undefined, pattern: string) => `${logGroup}\n${level}\n${pattern}`;

/** Compares a range with the span before it, in bounded memory. It must be given all of the baseline first. */
export class Changes {
  readonly #range: TimeRange;
  readonly #before = new Side();
  readonly #now = new Side();
  readonly #patternsBefore = new CountSketch();
  /** By level, and the new apart from the old, so that a million old lines cannot push out two new errors. */
  readonly #patterns = new Map<string, { level?: string; counts: PatternCounts }>();

  constructor(range: TimeRange) {
    this.#range = range;
  }

  add(event: ProfiledEvent): void {
    const [{ logGroup, level, time }, pattern] = [event, patternOf(event).toWellFormed()];
    const isBefore = time < this.#range.since;
    (isBefore ? this.#before : this.#now).add(event);
    if (isBefore) this.#patternsBefore.add(keyOf(logGroup, level, pattern));
    else this.#addPattern(logGroup, level, pattern);
  }

  #addPattern(logGroup: string, level: string | undefined, pattern: string): void {
    const kind = `${level} ${this.#patternsBefore.countOf(keyOf(logGroup, level, pattern)) > 0}`;
    const ofKind = this.#patterns.get(kind) ?? { level, counts: new PatternCounts() };
    this.#patterns.set(kind, ofKind);
    ofKind.counts.add(logGroup, pattern, 1);
  }

  /** Rates are over the time that the lake has events for: it may start within the baseline, and end within the range. */
  #patternChanges(): Map<string, PatternChange[]> {
    const { since } = this.#range;
    const lengths = Math.max(this.#now.last - since, MINUTE) / Math.max(since - this.#before.first, MINUTE);
    const byGroup = new Map<string, PatternChange[]>();
    for (const { level, counts } of this.#patterns.values()) {
      for (const { logGroup, pattern, events } of counts.list()) {
        const before = this.#patternsBefore.countOf(keyOf(logGroup, level, pattern));
        const expected = before * lengths;
        const hasJumped =
          events >= JUMP * expected && events > expected + DEVIATIONS * Math.sqrt(Math.max(expected, 1));
        if (before > 0 && !hasJumped) continue;
        const times = before > 0 ? Math.round((10 * events) / expected) / 10 : undefined;
        const changes = byGroup.get(logGroup) ?? [];
        changes.push({ change: before > 0 ? 'jumped' : 'new', level, pattern, events, before, times });
        byGroup.set(logGroup, changes);
      }
    }
    return byGroup;
  }

  report() {
    const [before, now, patterns] = [this.#before, this.#now, this.#patternChanges()];
    const errorsIn = ({ patterns }: GroupChanges) =>
      patterns.filter(isError).reduce((sum, { events }) => sum + events, 0);
    const groups = [...new Set([...now.groups.keys(), ...before.groups.keys()])]
      .map(
        (logGroup): GroupChanges => ({
          logGroup,
          events: now.groups.get(logGroup) ?? 0,
          before: before.groups.get(logGroup) ?? 0,
          fields:
            now.groups.has(logGroup) && before.groups.has(logGroup)
              ? fieldChanges(before.fields.roots.get(logGroup), now.fields.roots.get(logGroup))
              : [],
          patterns: (patterns.get(logGroup) ?? []).sort(gravestFirst),
        }),
      )
      .filter(({ events, fields, patterns }) => events === 0 || fields.length + patterns.length > 0)
      .sort((a, b) => errorsIn(b) - errorsIn(a) || compare(a.logGroup, b.logGroup));
    const patternsAreExact =
      this.#patternsBefore.isSure && [...this.#patterns.values()].every(({ counts }) => counts.isExact);
    return { events: now.events, before: before.events, groups, patternsAreExact };
  }
}

export type ChangesReport = ReturnType<Changes['report']>;
