import { asBadData } from '../base/errors.js';
import { formatPath, type Path, parsePath, updateAt } from '../json/path.js';
import { fixedPath, fixedValue, type Splice } from '../json/splice.js';
import { type Json, type JsonObject, kindOf, requireObject } from '../json/value.js';
import type { Budget } from './budget.js';
import type { StepFunction } from './event.js';
import { withData } from './message-state.js';

// What steps that edit `data` are made of. These copy what leads to a change, and pay for it from the budget.

type Edit = (data: JsonObject, budget: Budget) => Json | undefined;

/** Applies edits to `data`, one after another. An event that has none passes as it is. */
export const editData =
  (...edits: Edit[]): StepFunction =>
  (event, budget) => {
    let { data } = event;
    if (!data) return event;
    for (const edit of edits) data = requireObject(edit(data, budget)) ?? {};
    return data === event.data ? event : withData(event, data);
  };

/** Puts a value in place of each one at a path, without reading that. Undefined removes it. */
export function replaceAt(path: Path, value: Json | undefined): Edit {
  const [segments, change] = [parsePath(path), () => value];
  return (data, budget) => {
    budget.spendOnPath(data, segments);
    return updateAt(data, segments, change);
  };
}

/** What `replaceAt` does, for an event's bytes. */
export function spliceAt(path: Path, text?: string): Splice | undefined {
  const at = fixedPath(parsePath(path));
  return at && { kind: 'replace', at, value: text === undefined ? undefined : fixedValue(text, at) };
}

/** What `editAt` does, for an event's bytes. */
export function spliceBy(path: Path, change: (value: Json) => Json): Splice | undefined {
  const at = fixedPath(parsePath(path));
  return at && { kind: 'change', at, change };
}

/** Changes each value at a path. An error gets the field's name in front. */
export function editAt(path: Path, change: (value: Json, budget: Budget) => Json): Edit {
  const segments = parsePath(path);
  return (data, budget) => {
    budget.spendOnPath(data, segments);
    return updateAt(data, segments, (value, keys) => {
      try {
        budget.spendOn(value);
        return change(value, budget);
      } catch (error) {
        throw asBadData(error, (message) => `${formatPath(keys)} ${message}`);
      }
    });
  };
}

/** The error of an edit that met the wrong kind of value. It reads on from the field's name. */
export const expected = (what: string, found: unknown) => new TypeError(`is ${kindOf(found)}, not ${what}`);
