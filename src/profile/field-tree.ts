import { Decimal, type Json, type JsonObject } from '../json/value.js';
import { REDACTED } from '../steps/mask/finder.js';

// The types that the events of each log group have at each place in their data. It keeps keys, and no value.

/** A `masked` value's own type is hidden. An `unknown` one is a number that no schema of numbers takes, such as 1e999. */
export type FieldType =
  'string' | 'integer' | 'long integer' | 'number' | 'boolean' | 'null' | 'object' | 'array' | 'masked' | 'unknown';

export class Field {
  readonly types = new Set<FieldType>();
  /** The events that have it; its values, of which an event may have several; and those that are objects. */
  events = 0;
  values = 0;
  objects = 0;
  lastEvent = 0;
  readonly members = new Map<string, Field>();
  /** The members whose keys are data, as one. */
  otherMembers?: Field;
  elements?: Field;
  /** Whether a limit left out some of what is inside it, so that its `members` may not tell all. */
  isIncomplete = false;
}

export const MAX_MEMBERS = 256;
const MAX_FIELDS = 20_000;
const MAX_DEPTH = 12;

/** Numbers, dates, addresses, paths, ids and sentences. */
const DATA_KEY = /^[\d/]|\d{4}|\d[a-f]+\d[a-f\d]{4}|[-:#]\d+$|.@|:\/\/|\s\S+\s\S+\s|\[REDACTED\]|.{61}/is;

export const looksLikeData = (key: string): boolean => DATA_KEY.test(key);

function typeOf(value: Json): FieldType {
  if (typeof value === 'string') return value === REDACTED ? 'masked' : 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint') return 'long integer';
  if (typeof value === 'number' || value instanceof Decimal) {
    if (!Number.isFinite(Number(value))) return 'unknown';
    return Number.isSafeInteger(value) ? 'integer' : Number.isInteger(value) ? 'long integer' : 'number';
  }
  return value === null ? 'null' : Array.isArray(value) ? 'array' : 'object';
}

export class FieldTrees {
  /** Each log group's `data`. */
  readonly roots = new Map<string, Field>();
  #fields = 0;
  #event = 0;

  add(logGroup: string, data: JsonObject): void {
    const root = this.roots.get(logGroup) ?? this.#newField(0);
    if (!root) return;
    if (root.events === 0) this.roots.set(logGroup, root);
    this.#event++;
    this.#visit(root, data, 1);
  }

  #newField(depth: number): Field | undefined {
    // Past the limit there is still room for further log groups.
    const hasRoom = depth === 0 ? this.#fields < 2 * MAX_FIELDS : this.#fields < MAX_FIELDS && depth <= MAX_DEPTH;
    if (hasRoom) this.#fields++;
    return hasRoom ? new Field() : undefined;
  }

  #memberOf(parent: Field, key: string, depth: number): Field | undefined {
    const isFull = parent.members.size === MAX_MEMBERS;
    parent.isIncomplete ||= isFull;
    if (isFull || looksLikeData(key)) {
      parent.otherMembers ??= this.#newField(depth);
      return parent.otherMembers;
    }
    const field = this.#newField(depth);
    if (field) parent.members.set(key, field);
    return field;
  }

  #visit(field: Field, value: Json, depth: number): void {
    const type = typeOf(value);
    field.types.add(type);
    field.values++;
    if (field.lastEvent !== this.#event) field.events++;
    field.lastEvent = this.#event;
    if (Array.isArray(value)) {
      for (const element of value) {
        field.elements ??= this.#newField(depth);
        if (field.elements) this.#visit(field.elements, element, depth + 1);
        else field.isIncomplete = true;
      }
    } else if (type === 'object') {
      const object = value as JsonObject;
      field.objects++;
      for (const key in object) {
        const member = field.members.get(key) ?? this.#memberOf(field, key, depth);
        if (member) this.#visit(member, object[key] as Json, depth + 1);
        else field.isIncomplete = true;
      }
    }
  }
}
