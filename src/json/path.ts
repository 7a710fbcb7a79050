import { UsageError } from '../base/errors.js';
import { isObject, type Json, kindOf, mapMembers, member, setMember } from './value.js';

/**
 * A place in `data`: keys joined by dots, as in `user.id`. `*` is every member or element, `**` any depth, and a
 * number an element. Write a key that has a dot or is a star in brackets: `labels["app.kubernetes.io/name"]`.
 */
export type Path = string;

const EVERY = Symbol('*');
const ANY_DEPTH = Symbol('**');
export type Segment = string | typeof EVERY | typeof ANY_DEPTH;

const SEGMENT = /\[(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|(\d+|\*))\]|(?:^|(?<!^)\.)((?:[^.[\\]|\\.)+)/y;

/** The empty path is `data` itself. */
export function parsePath(path: Path): Segment[] {
  if (typeof path !== 'string') {
    throw new UsageError(
      `a path is a string such as 'user.id', not ${kindOf(path)}. Give several as separate arguments.`,
    );
  }
  const segments: Segment[] = [];
  for (let at = 0; at < path.length; at = SEGMENT.lastIndex) {
    SEGMENT.lastIndex = at;
    const match = SEGMENT.exec(path);
    if (!match) {
      throw new UsageError(`the path '${path}' goes wrong at character ${at + 1}. Write it as a.b, a.*.b or a["b.c"].`);
    }
    const [, doubleQuoted, singleQuoted, index, bare] = match;
    const word = index ?? bare;
    if (word === '*') segments.push(EVERY);
    else if (word === '**') segments.push(ANY_DEPTH);
    else segments.push(singleQuoted ?? (doubleQuoted ?? word ?? '').replace(/\\(.)/g, '$1'));
  }
  if (segments.at(-1) === ANY_DEPTH) throw new UsageError(`the path '${path}' needs a key after **`);
  return segments;
}

/** A path that names one place. */
export function parsePlainPath(path: Path): string[] {
  const segments = parsePath(path);
  const keys = segments.filter((segment) => typeof segment === 'string');
  if (keys.length < segments.length) throw new UsageError(`the path '${path}' must name one place, without * or **`);
  return keys;
}

export const formatPath = (keys: readonly PropertyKey[]): string =>
  keys
    .map(String)
    .map((key, index) => (/^[^.[\\*]+$/.test(key) ? `${index ? '.' : ''}${key}` : `[${JSON.stringify(key)}]`))
    .join('') || 'data';

function childOf(value: Json | undefined, key: string): Json | undefined {
  if (Array.isArray(value)) return /^(0|[1-9]\d*)$/.test(key) ? value[Number(key)] : undefined;
  return isObject(value) ? member(value, key) : undefined;
}

export function valueAt(root: Json | undefined, keys: readonly string[]): Json | undefined {
  let value = root;
  for (const key of keys) value = childOf(value, key);
  return value;
}

/** A copy of an array or object with one child put in place, or removed. */
function withChild(parent: Json, key: string, child: Json | undefined): Json {
  if (Array.isArray(parent)) {
    return child === undefined ? parent.toSpliced(Number(key), 1) : parent.with(Number(key), child);
  }
  const object = isObject(parent) ? parent : {};
  if (child === undefined) {
    const { [key]: _, ...others } = object;
    return others;
  }
  const copy = { ...object };
  setMember(copy, key, child);
  return copy;
}

/** Returns the value to put in place of `value`, or undefined to remove it. `keys` is valid during the call. */
export type Change = (value: Json, keys: readonly string[]) => Json | undefined;

function updateChildren(
  value: Json,
  segments: readonly Segment[],
  change: Change,
  depth: number,
  keys: string[],
): Json {
  let same = true;
  const each = (child: Json, key: string) => {
    keys.push(key);
    const changed = updateAt(child, segments, change, depth, keys);
    keys.pop();
    same &&= changed === child;
    return changed;
  };
  let copy = value;
  if (Array.isArray(value))
    copy = value.map((item, index) => each(item, String(index))).filter((item) => item !== undefined);
  else if (isObject(value)) copy = mapMembers(value, each);
  return same ? value : copy;
}

/** `root` with every value at the path changed. It copies only what leads to a change, and nothing when none is made. */
export function updateAt(
  root: Json,
  segments: readonly Segment[],
  change: Change,
  depth = 0,
  keys: string[] = [],
): Json | undefined {
  const segment = segments[depth];
  if (segment === undefined) return change(root, keys);
  if (segment === EVERY) return updateChildren(root, segments, change, depth + 1, keys);
  if (segment === ANY_DEPTH)
    return updateAt(updateChildren(root, segments, change, depth, keys), segments, change, depth + 1, keys);
  const child = childOf(root, segment);
  if (child === undefined) return root;
  keys.push(segment);
  const changed = updateAt(child, segments, change, depth + 1, keys);
  keys.pop();
  return changed === child ? root : withChild(root, segment, changed);
}

/** Every value at the path, with the keys that lead to it. */
export function findAt(root: Json, segments: readonly Segment[]): { keys: string[]; value: Json }[] {
  const found: { keys: string[]; value: Json }[] = [];
  updateAt(root, segments, (value, keys) => {
    found.push({ keys: [...keys], value });
    return value;
  });
  return found;
}

/** `root` with `value` put at a path whose missing objects are made. It never overwrites a value to make room. */
export function putAt(root: Json | undefined, keys: readonly string[], value: Json, depth = 0): Json {
  const key = keys[depth];
  if (key === undefined) return value;
  const child = childOf(root, key);
  if (child === undefined && root !== undefined && root !== null && !isObject(root)) {
    throw new TypeError(`${formatPath(keys.slice(0, depth))} is not an object, so ${formatPath(keys)} cannot be set`);
  }
  return withChild(root ?? null, key, putAt(child, keys, value, depth + 1));
}
