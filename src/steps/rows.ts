import { MAX_ROWS } from '../base/limits.js';
import { findAt, type Path, parsePath, parsePlainPath, putAt, updateAt, valueAt } from '../json/path.js';
import { isObject, type Json, type JsonObject } from '../json/value.js';
import { adopt, type BuiltInStep, builtIn, expected, type LogEvent, tooManyRows } from './step.js';

// Steps that make several rows of one event. With nothing to make a row of, the event is dropped.

function rowsOf<T>(event: LogEvent, items: T[], dataOf: (item: T) => Json): LogEvent[] {
  if (items.length > MAX_ROWS) throw tooManyRows();
  return items.map((item) => ({ ...event, data: adopt(dataOf(item)) }));
}

/**
 * One row for each value at the path, or for each element where that is an array. The value is the row's whole
 * data; one that is no object goes under `value`.
 */
export function split(path: Path): BuiltInStep {
  const segments = parsePath(path);
  const wildcard = segments.findIndex((segment) => typeof segment !== 'string');
  const stem = wildcard < 0 ? segments : segments.slice(0, wildcard);
  return builtIn((event) => {
    if (!event.data || findAt(event.data, stem).length === 0) return event;
    const values = findAt(event.data, segments).flatMap(({ value }) => value);
    return rowsOf(event, values, (value): JsonObject => (isObject(value) ? value : { value }));
  });
}

/** One row for each element of an array. The element takes the array's place, and the other fields stay. */
export function explode(path: Path): BuiltInStep {
  const keys = parsePlainPath(path);
  return builtIn((event) => {
    const items = valueAt(event.data, keys);
    return Array.isArray(items) ? rowsOf(event, items, (item) => putAt(event.data, keys, item)) : event;
  });
}

/** One row for each member of an object, with the member's name and value beside the other fields. */
export function unpivot(path: Path, { name = 'field', value = 'value' } = {}): BuiltInStep {
  const keys = parsePlainPath(path);
  return builtIn((event) => {
    const members = valueAt(event.data, keys);
    if (!event.data || members === undefined) return event;
    if (!isObject(members)) throw new TypeError(`${path} ${expected('an object', members).message}`);
    const others = adopt(updateAt(event.data, keys, () => undefined));
    const taken = [name, value].find((key) => valueAt(others, [key]) !== undefined);
    if (taken) throw new Error(`unpivoting ${path} would overwrite the field "${taken}"`);
    return rowsOf(event, Object.entries(members), ([key, item]) => ({ ...others, [name]: key, [value]: item }));
  });
}
