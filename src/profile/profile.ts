import { DAY, MINUTE } from '../base/time.js';
import { formatPath } from '../json/path.js';
import type { ProfiledEvent } from './events.js';
import { FieldTrees, type FieldType } from './field-tree.js';
import { type Pattern, PatternCounts, patternOf } from './patterns.js';
import { type SettledField, settled } from './records.js';

/** What CloudWatch Logs charges for taking in a GB: the Standard class in us-east-1. */
export const DOLLARS_PER_GB = 0.5;
/** A shorter sample says too little about a month. */
const SHORTEST_SPAN = MINUTE;
const MAX_GROUPS = 20_000;
const FURTHER_GROUPS = '(further log groups)';

export interface GroupProfile {
  logGroup: string;
  events: number;
  bytes: number;
  /** Of all bytes, from 0 to 1. */
  share: number;
  /** For 30 days at the sample's rate. Absent if its span is too short, or its events have no time. */
  dollarsPerMonth?: number;
}

export interface FieldProfile {
  logGroup: string;
  path: string;
  types: string[];
  events: number;
}

export interface ProfileReport {
  events: number;
  bytes: number;
  /** The times of the first event and the last. */
  span?: [number, number];
  groups: GroupProfile[];
  patterns: Pattern[];
  /** False if there were too many patterns to keep, so that counts may be too low. */
  patternsAreExact: boolean;
  fields: FieldProfile[];
}

const NAMES: Partial<Record<FieldType, string>> = { 'long integer': 'integer' };

/** Each path is as a rule takes it, with `*` for an element or a key that is data. */
export function* fieldsIn(
  { members, otherMembers, elements }: SettledField,
  parent: string,
): Generator<Omit<FieldProfile, 'logGroup'>> {
  const inside: [string, SettledField | undefined][] = Array.from(members, ([key, member]) => [
    formatPath([key]),
    member,
  ]);
  for (const [step, field] of inside.concat([
    ['*', otherMembers],
    ['*', elements],
  ])) {
    if (!field) continue;
    const path = parent === '' || step.startsWith('[') ? parent + step : `${parent}.${step}`;
    const types = new Set([...field.types].map((type) => NAMES[type] ?? type));
    if (types.size > 1) types.delete('masked');
    yield { path, types: [...types].sort(), events: field.events };
    yield* fieldsIn(field, path);
  }
}

/** What some events are made of. Its memory is bounded, whatever they hold. */
export class Profile {
  readonly #groups = new Map<string, { events: number; bytes: number }>();
  readonly #patterns = new PatternCounts();
  readonly #fields = new FieldTrees();
  #first = Infinity;
  #last = -Infinity;

  add(event: ProfiledEvent): void {
    const { logGroup, time, bytes, data } = event;
    const name = this.#groups.size < MAX_GROUPS || this.#groups.has(logGroup) ? logGroup : FURTHER_GROUPS;
    const group = this.#groups.get(name) ?? { events: 0, bytes: 0 };
    if (group.events++ === 0) this.#groups.set(name, group);
    group.bytes += bytes;
    this.#first = Math.min(this.#first, time);
    this.#last = Math.max(this.#last, time);
    this.#patterns.add(logGroup, patternOf(event), bytes);
    if (data) this.#fields.add(logGroup, data);
  }

  report(): ProfileReport {
    const counts = [...this.#groups].sort(([, a], [, b]) => b.bytes - a.bytes);
    const total = (name: 'events' | 'bytes') => counts.reduce((sum, [, group]) => sum + group[name], 0);
    const [events, bytes, length] = [total('events'), total('bytes'), this.#last - this.#first];
    // An event with no time is in 1970.
    const hasRate = length >= SHORTEST_SPAN && this.#first >= DAY;
    const groups = counts.map(([logGroup, group]) => ({
      ...{ logGroup, ...group, share: group.bytes / (bytes || 1) },
      dollarsPerMonth: hasRate ? (group.bytes / 1e9) * ((30 * DAY) / length) * DOLLARS_PER_GB : undefined,
    }));
    const fields = groups.flatMap(({ logGroup }) => {
      const root = this.#fields.roots.get(logGroup);
      return root ? Array.from(fieldsIn(settled(root), ''), (field) => ({ logGroup, ...field })) : [];
    });
    return {
      ...{ events, bytes, span: events > 0 ? [this.#first, this.#last] : undefined, groups },
      ...{ patterns: this.#patterns.list(), patternsAreExact: this.#patterns.isExact, fields },
    };
  }
}
