import { UsageError } from '../base/errors.js';
import { findAt, type Path, parsePath, parsePlainPath, putAt, updateAt, valueAt } from '../json/path.js';
import { fixedPath, fixedValue, keptKeys, type Splice } from '../json/splice.js';
import { isObject, type Json, type JsonObject, mapMembers, requireObject } from '../json/value.js';
import type { Budget } from './budget.js';
import { editData, replaceAt, spliceAt } from './edit.js';
import type { LogEvent, WorkingEvent } from './event.js';
import { withData } from './message-state.js';
import { estimateSize } from './size.js';
import { type BuiltInStep, defineStep } from './step.js';
import { callUser, copyForUser } from './user-code.js';

/** The keys that `pick` keeps under a value, or `true` for all of it. */
type Kept = true | Map<string, Kept>;

function keep(kept: Kept | undefined, keys: string[], depth = 0): Kept {
  const key = keys[depth];
  if (key === undefined || kept === true) return true;
  const below = kept ?? new Map<string, Kept>();
  return below.set(key, keep(below.get(key), keys, depth + 1));
}

function only(value: Json, kept: Kept | undefined): Json | undefined {
  if (kept === undefined) return undefined;
  if (kept === true) return value;
  if (Array.isArray(value)) {
    return value.map((item, index) => only(item, kept.get(String(index)))).filter((item) => item !== undefined);
  }
  return isObject(value) ? mapMembers(value, (item, key) => only(item, kept.get(key))) : undefined;
}

/** Keeps these fields and no others. */
export function pick(...paths: Path[]): BuiltInStep {
  const wanted = paths.map(parsePath);
  const edit = (data: JsonObject, budget: Budget) => {
    for (const segments of wanted) budget.spendOnPath(data, segments);
    const found = wanted.flatMap((segments) => findAt(data, segments));
    return only(
      data,
      found.reduce<Kept>((kept, { keys }) => keep(kept, keys), new Map()),
    );
  };
  const fixed = wanted.flatMap((segments) => fixedPath(segments) ?? []);
  const splices =
    fixed.length === paths.length
      ? [{ kind: 'keep', kept: keptKeys(fixed.map(({ keys }) => keys)) } as const]
      : undefined;
  return defineStep({ name: 'pick', reads: paths, hides: 'on purpose', splices, run: editData(edit) });
}

/** Removes these fields. */
export const omit = (...paths: Path[]): BuiltInStep =>
  defineStep({
    name: 'omit',
    paths,
    hides: 'on purpose',
    splices: paths.map((path) => spliceAt(path)),
    run: editData(...paths.map((path) => replaceAt(path, undefined))),
  });

/** Splits a path after its last wildcard: the places to work in, and the plain path within each. */
function within(path: Path) {
  const segments = parsePath(path);
  const cut = segments.findLastIndex((segment) => typeof segment !== 'string') + 1;
  const keys = segments.slice(cut).filter((segment) => typeof segment === 'string');
  if (keys.length === 0) throw new UsageError(`the path '${path}' must end with a key`);
  return { segments, places: segments.slice(0, cut), keys };
}

/** Moves fields: `rename({ 'target.id': 'element' })`. With wildcards, both paths agree up to the last one. */
export function rename(moves: Record<Path, Path>): BuiltInStep {
  const edits = Object.entries(moves).map(([fromPath, toPath]) => {
    const [from, to] = [within(fromPath), within(toPath)];
    if (from.places.length !== to.places.length || from.places.some((segment, index) => segment !== to.places[index])) {
      throw new UsageError(`rename needs '${fromPath}' and '${toPath}' to be the same up to their last wildcard`);
    }
    return (data: JsonObject, budget: Budget) => {
      budget.spendOnPath(data, from.segments);
      budget.spendOnPath(data, to.segments);
      return updateAt(data, from.places, (place) => {
        const value = valueAt(place, from.keys);
        return value === undefined
          ? place
          : putAt(
              updateAt(place, from.keys, () => undefined),
              to.keys,
              value,
            );
      });
    };
  });
  const splices = Object.entries(moves).map((paths): Splice | undefined => {
    const [at, to] = paths.map((path) => fixedPath(parsePath(path)));
    return at && to && { kind: 'move', at, to };
  });
  return defineStep({
    name: 'rename',
    given: moves,
    paths: Object.keys(moves),
    hides: 'never',
    splices,
    run: editData(...edits),
  });
}

/** A value, or a function that makes one from the event. Where it gives undefined, nothing is set. */
export type Given = Json | ((event: LogEvent) => Json | undefined);

function setter(values: Record<Path, Given>, replaces: (present: Json | undefined) => boolean) {
  const fields = Object.entries(values).map(([path, given]) => ({ ...within(path), given }));
  return (event: WorkingEvent, budget: Budget): WorkingEvent => {
    let { data } = event;
    for (const { segments, places, keys, given } of fields) {
      const value =
        typeof given === 'function' ? callUser(() => given(copyForUser(withData(event, data), budget))) : given;
      if (value === undefined || (data === undefined && places.length > 0)) continue;
      // One value in many places is written out in each.
      const size = places.length > 0 && typeof given === 'function' ? estimateSize(value) : 0;
      const put = (place: Json) => {
        if (!isObject(place) || !replaces(valueAt(place, keys))) return place;
        if (size > 0) budget.spend(size);
        return putAt(place, keys, value);
      };
      budget.spendOnPath(data, segments);
      data = requireObject(updateAt(data ?? {}, places, put));
    }
    return data === event.data ? event : withData(event, data);
  };
}

const splicesOf = (kind: 'set' | 'default', values: Record<Path, Given>) =>
  Object.entries(values).map(([path, given]): Splice | undefined => {
    const at = fixedPath(parsePath(path));
    const value = at && typeof given !== 'function' ? fixedValue(given, at) : undefined;
    return at && value && { kind, at, value };
  });

/** Sets fields, and makes the objects on the way to them: `set({ 'meta.schema': 2 })`. */
export const set = (values: Record<Path, Given>): BuiltInStep =>
  defineStep({
    name: 'set',
    given: values,
    hides: 'possibly',
    splices: splicesOf('set', values),
    run: setter(values, () => true),
  });

/** Sets the fields that are missing. `null` is a value, and stays. */
export const defaults = (values: Record<Path, Given>): BuiltInStep =>
  defineStep({
    name: 'defaults',
    given: values,
    hides: 'never',
    splices: splicesOf('default', values),
    run: setter(values, (present) => present === undefined),
  });

function mergeDeep(base: Json | undefined, patch: Json): Json {
  if (!isObject(base) || !isObject(patch)) return patch;
  return { ...base, ...mapMembers(patch, (value, key) => mergeDeep(valueAt(base, [key]), value)) };
}

/**
 * Merges the objects at these paths deeply. Later ones win, and arrays are replaced whole. The result takes the
 * place of `data`, or with `into`, is put there while the merged fields go.
 */
export function merge(paths: Path[], { into = '' }: { into?: Path } = {}): BuiltInStep {
  const sources = paths.map((path) => ({ path, keys: parsePlainPath(path) }));
  const target = parsePlainPath(into);
  const run = editData((data, budget) => {
    let merged: Json | undefined;
    let rest: Json | undefined = data;
    for (const { path, keys } of sources) {
      const value = valueAt(data, keys);
      if (value === undefined || value === null) continue;
      if (!isObject(value)) throw new TypeError(`${path} is not an object, so it cannot be merged`);
      budget.spendOnPath(data, keys);
      budget.spendOn(value);
      merged = mergeDeep(merged, value);
      rest = updateAt(rest ?? {}, keys, () => undefined);
    }
    budget.spendOnPath(rest, target);
    return merged === undefined ? data : putAt(rest, target, merged);
  });
  return defineStep({ name: 'merge', given: into, paths, hides: 'possibly', run });
}
