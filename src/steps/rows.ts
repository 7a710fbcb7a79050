import { BadData, tooManyRows } from '../base/errors.js';
import { MAX_ROWS, MAX_VALUES } from '../base/limits.js';
import { findAt, type Path, parsePath, parsePlainPath, putAt, updateAt, valueAt } from '../json/path.js';
import { isObject, type Json, type JsonObject, requireObject } from '../json/value.js';
import { type Budget, BYTES_PER_MEMBER } from './budget.js';
import { expected } from './edit.js';
import type { StepFunction, WorkingEvent } from './event.js';
import { type BuiltInStep, defineStep } from './step.js';

// Steps that make several rows of one event. With nothing to make a row of, the event is dropped.

const rowsAt = (name: string, path: Path, run: StepFunction, given?: unknown, reads?: Path[]) =>
  defineStep({ name, given, reads, paths: [path], hides: 'never', run });

const widthOf = (value: Json | undefined) => (isObject(value) ? Object.keys(value).length : 0);

function rowsOf<T>(event: WorkingEvent, budget: Budget, items: T[], width: number, dataOf: (item: T) => Json) {
  if (items.length > MAX_ROWS) throw tooManyRows();
  if (items.length * width > MAX_VALUES) {
    throw new BadData('too-large', `the event's rows have more than ${MAX_VALUES} fields`);
  }
  if (budget.isSplit) budget.spend(BYTES_PER_MEMBER * items.length * width);
  return items.map((item) => ({ ...event, data: requireObject(dataOf(item)) }));
}

/**
 * One row for each value at the path, or for each element where that is an array. The value is the row's whole
 * data; one that is no object goes under `value`.
 */
export function split(path: Path): BuiltInStep {
  const segments = parsePath(path);
  const wildcard = segments.findIndex((segment) => typeof segment !== 'string');
  const stem = wildcard < 0 ? segments : segments.slice(0, wildcard);
  // With a wildcard it drops an event whose array is empty, though that lacks the rest of the path.
  return rowsAt(
    'split',
    wildcard < 0 ? path : '',
    (event, budget) => {
      budget.spendOnPath(event.data, segments);
      const values = findAt(event.data ?? {}, segments).flatMap(({ value }) => value);
      // With no value, only an empty array drops the event. Anything else is a path that is missing.
      const isEmpty = findAt(event.data ?? {}, stem).some(({ value }) => Array.isArray(value) && value.length === 0);
      if (values.length === 0 && !isEmpty) return event;
      return rowsOf(event, budget, values, 0, (value): JsonObject => (isObject(value) ? value : { value }));
    },
    path,
    wildcard < 0 ? [] : [path],
  );
}

/** One row for each element of an array. The element takes the array's place, and the other fields stay. */
export function explode(path: Path): BuiltInStep {
  const keys = parsePlainPath(path);
  return rowsAt('explode', path, (event, budget) => {
    budget.spendOnPath(event.data, keys);
    const items = valueAt(event.data, keys);
    const width = keys.reduce((sum, _, depth) => sum + widthOf(valueAt(event.data, keys.slice(0, depth))), 0);
    return Array.isArray(items) ? rowsOf(event, budget, items, width, (item) => putAt(event.data, keys, item)) : event;
  });
}

/** One row for each member of an object, with the member's name and value beside the other fields. */
export function unpivot(path: Path, { name = 'field', value = 'value' } = {}): BuiltInStep {
  const keys = parsePlainPath(path);
  return rowsAt(
    'unpivot',
    path,
    (event, budget) => {
      budget.spendOnPath(event.data, keys);
      const members = valueAt(event.data, keys);
      if (!event.data || members === undefined) return event;
      if (!isObject(members)) throw new TypeError(`${path} ${expected('an object', members).message}`);
      const others = requireObject(updateAt(event.data, keys, () => undefined));
      const taken = [name, value].find((key) => valueAt(others, [key]) !== undefined);
      if (taken) throw new Error(`unpivoting ${path} would overwrite the field "${taken}"`);
      return rowsOf(event, budget, Object.entries(members), widthOf(others), ([key, item]) => ({
        ...others,
        [name]: key,
        [value]: item,
      }));
    },
    [name, value],
  );
}
