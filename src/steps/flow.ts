import * as z from 'zod/mini';
import { digest } from '../base/digest.js';
import { UsageError } from '../base/errors.js';
import { checkOptions, options } from '../base/options.js';
import { type Path, parsePlainPath, valueAt } from '../json/path.js';
import { textOf } from '../json/stringify.js';
import { type JsonObject, requireObject } from '../json/value.js';
import type { Budget } from './budget.js';
import type { LogEvent, WorkingEvent } from './event.js';
import { type Match, type Matcher, matchOption } from './match.js';
import { withData } from './message-state.js';
import { type BuiltInStep, chain, defineStep, type Step, toBuiltInStep } from './step.js';
import { callUser, copyForUser } from './user-code.js';

/** A `Match`, or a function of the data and its event. An event without data gives the function `{}`. */
export type Condition<Data = JsonObject> = Match | ((data: Data, event: LogEvent<unknown>) => boolean);

/** Calls a user's function with a copy of the data, as the type that the schema before it has proven. */
function call<Data, Result>(
  work: (data: Data, event: LogEvent<unknown>) => Result,
  event: WorkingEvent,
  budget: Budget,
): Result {
  const copy = copyForUser(event, budget);
  return callUser(() => work((copy.data ?? {}) as Data, copy));
}

const tester = <Data>(condition: Condition<Data>): Pick<Matcher, 'test' | 'precheck' | 'fields'> =>
  typeof condition === 'function'
    ? { test: (event, budget) => Boolean(call(condition, event, budget)), precheck: () => undefined, fields: [] }
    : checkOptions(matchOption, condition);

function dropping<Data>(condition: Condition<Data>, name: 'drop' | 'filter'): BuiltInStep {
  const verdict = name === 'drop';
  const { test, precheck, fields } = tester(condition);
  return defineStep({
    name,
    given: condition,
    fields,
    hides: 'never',
    run: (event, budget) => (test(event, budget) === verdict ? null : event),
    precheck(event) {
      const found = precheck(event);
      return found === undefined ? undefined : found === verdict ? 'dropped' : 'same';
    },
  });
}

/** The type of a step whose function takes `Data`. Outside `validate` and `conform`, that is any JSON object. */
type Typed<Data> = Step<Data | undefined>;

/** Keeps the events that meet the condition, and drops the others. */
export function filter<Data = JsonObject>(condition: Condition<Data>): Typed<Data> {
  return dropping(condition, 'filter');
}

/** Drops the events that meet the condition; without one, all. */
export function drop<Data = JsonObject>(condition: Condition<Data> = {}): Typed<Data> {
  return dropping(condition, 'drop');
}

/** Runs steps on the events that meet the condition. The others pass as they are. */
export function when<Data = JsonObject>(condition: Condition<Data>, ...steps: Typed<Data>[]): Typed<Data> {
  const [{ test, precheck, fields }, inner] = [tester(condition), chain(steps)];
  return toBuiltInStep({
    ...inner,
    definitions: [{ name: 'when', given: condition, fields }, ...inner.definitions],
    run: (event, budget, watcher) => (test(event, budget) ? inner.run(event, budget, watcher) : event),
    precheck(event) {
      const found = precheck(event);
      return found === undefined ? undefined : found ? inner.precheck(event) : 'same';
    },
  });
}

/** Replaces the data with what a function makes of it. The function may change its argument, and must return. */
export function map<Data = JsonObject>(change: (data: Data, event: LogEvent<unknown>) => object): Typed<Data> {
  return defineStep({
    name: 'map',
    given: change,
    hides: 'possibly',
    run(event, budget) {
      if (!event.data) return event;
      const data = requireObject(call(change, event, budget));
      if (!data) throw new TypeError("map's function returned nothing. Return the new data.");
      return withData(event, data);
    },
  });
}

/** Either name stands for the row's request id, which may come from a prefix of the line. */
const REQUEST_ID = ['requestId', 'request_id'];

const sampleOptions = options({ by: z.optional(z.string().check(z.minLength(1))) });

/**
 * Keeps this share of events, from 0 to 1. With `by`, a path or 'requestId', those with one value there are kept or
 * dropped together. Otherwise an event's id decides. So every retry keeps the same ones.
 */
export function sample(share: number, given: { by?: Path } = {}): BuiltInStep {
  if (!(share >= 0 && share <= 1)) throw new UsageError(`sample takes a share from 0 to 1, not ${share}`);
  const { by } = checkOptions(sampleOptions, given);
  const [keys, isRequest] = [by === undefined ? undefined : parsePlainPath(by), REQUEST_ID.includes(by ?? '')];
  function isKept({ id, requestId, data }: WorkingEvent): boolean {
    const value = (isRequest ? requestId : undefined) ?? (keys && valueAt(data, keys)) ?? id;
    return Number.parseInt(digest(textOf(value), 8), 16) < share * 2 ** 32;
  }
  return defineStep({
    name: 'sample',
    given: [share, by],
    reads: by === undefined || isRequest ? [] : [by],
    hides: 'never',
    run: (event) => (isKept(event) ? event : null),
  });
}
