import { MAX_BYTES } from '../base/limits.js';
import { remembered } from '../base/remembered.js';
import { tooLarge } from '../decode/compression.js';
import { type Path, parsePlainPath, valueAt } from '../json/path.js';
import { textOf } from '../json/stringify.js';
import { isObject, type Json, type JsonObject, mapMembers, member, setMember } from '../json/value.js';
import type { Budget } from './budget.js';
import { editAt, editData, expected } from './edit.js';
import { type BuiltInStep, defineStep } from './step.js';

const reshapeAt = (
  name: string,
  [path, ...given]: [Path, ...unknown[]],
  change: (value: Json, budget: Budget) => Json,
): BuiltInStep => defineStep({ name, given, paths: [path], hides: 'never', run: editData(editAt(path, change)) });

function arrayOf(value: Json): Json[] {
  if (!Array.isArray(value)) throw expected('an array', value);
  return value;
}

/** Makes nested objects one level, joining their keys. Arrays stay whole. Two fields that would share a key are an error. */
export function flatten({ path = '', separator = '.' }: { path?: Path; separator?: string } = {}): BuiltInStep {
  // A key that V8 has seen as one is stored several times as fast as a new string.
  const joined = remembered((prefix) => remembered((name) => prefix + name));
  return reshapeAt('flatten', [path, separator], (root, budget) => {
    if (!isObject(root)) throw expected('an object', root);
    const flat: JsonObject = {};
    let keyBytes = 0;
    const add = (object: JsonObject, prefix: string) => {
      for (const name of Object.keys(object)) {
        const [value, key] = [object[name] as Json, prefix ? joined(prefix)(name) : name];
        // A long key is repeated for each field below it.
        keyBytes += key.length;
        if (keyBytes > MAX_BYTES) throw tooLarge('flattens to');
        if (isObject(value) && Object.keys(value).length > 0) add(value, key + separator);
        else if (Object.hasOwn(flat, key)) throw new Error(`has two fields that both flatten to "${key}"`);
        else setMember(flat, key, value);
      }
    };
    add(root, '');
    budget.spend(keyBytes);
    return flat;
  });
}

const isEmpty = (value: Json) =>
  value === null || value === '' || ((Array.isArray(value) || isObject(value)) && Object.keys(value).length === 0);

function withoutEmpties(value: Json): Json {
  if (Array.isArray(value)) return value.map(withoutEmpties);
  if (!isObject(value)) return value;
  return mapMembers(value, (item) => {
    const kept = withoutEmpties(item);
    return isEmpty(kept) ? undefined : kept;
  });
}

/** Removes members that are `null`, `""`, `[]` or `{}`, at any depth. Arrays keep their elements. */
export const omitEmpty = (path: Path = ''): BuiltInStep => reshapeAt('omitEmpty', [path], withoutEmpties);

/** Names the elements of an array: `[1, 2]` with `['x', 'y']` is `{ x: 1, y: 2 }`. More elements than names are an error. */
export const fromTuple = (path: Path, names: string[]): BuiltInStep =>
  reshapeAt('fromTuple', [path, names], (value) => {
    const items = arrayOf(value);
    if (items.length > names.length) {
      throw new Error(`has ${items.length} elements, but only ${names.length} have names`);
    }
    return Object.fromEntries(items.map((item, index) => [names[index], item]));
  });

/** Makes an object of `[{ key, value }, …]` or `[[key, value], …]`. The later of two equal keys wins. */
export const fromPairs = (path: Path, { key = 'key', value = 'value' } = {}): BuiltInStep =>
  reshapeAt('fromPairs', [path, key, value], (pairs) => {
    const entries = arrayOf(pairs).map((pair, index) => {
      const [name, item] = Array.isArray(pair) ? pair : [valueAt(pair, [key]), valueAt(pair, [value])];
      if (name === undefined || name === null) throw new Error(`has no "${key}" in its element ${index}`);
      return [textOf(name), item ?? null];
    });
    return Object.fromEntries(entries);
  });

/** Makes an array of one value, or of an object keyed "0", "1", … as PHP and form parsers write one. */
export const toArray = (path: Path): BuiltInStep =>
  reshapeAt('toArray', [path], (value) => {
    if (Array.isArray(value)) return value;
    const keys = isObject(value) ? Object.keys(value) : [];
    // JavaScript lists such keys in numeric order.
    const indexed = isObject(value) && keys.length > 0 && keys.every((key) => /^(0|[1-9]\d{0,8})$/.test(key));
    return indexed ? Object.values(value) : [value];
  });

/** Makes an array into an object of arrays, keyed by a field of the elements. Those without it go under "null". */
export function groupBy(path: Path, by: Path): BuiltInStep {
  const keys = parsePlainPath(by);
  return reshapeAt('groupBy', [path, by], (value) => {
    const groups: JsonObject = {};
    for (const item of arrayOf(value)) {
      const key = textOf(valueAt(item, keys) ?? null);
      const group = member(groups, key);
      if (Array.isArray(group)) group.push(item);
      else setMember(groups, key, [item]);
    }
    return groups;
  });
}
