import * as z from 'zod/mini';
import { UsageError } from '../base/errors.js';
import { globMatcher } from '../base/glob.js';
import { compiled, oneOf, oneOrMore, options } from '../base/options.js';
import type { Origin } from '../decode/record.js';
import { FORMATS, type Format } from '../formats/formats.js';
import { LEVELS, type Level } from '../formats/level.js';
import { findAt, type Path, parsePath } from '../json/path.js';
import { withoutJsonEscapes } from '../json/scan.js';
import { textOf } from '../json/stringify.js';
import { isObject, type Json } from '../json/value.js';
import type { Budget } from './budget.js';
import type { FieldCondition, LogEvent, Scalar, WorkingEvent } from './event.js';
import { leavesOf } from './message-state.js';
import { prefilterOfPaths, prefilterOfTexts, type UnparsedEvent } from './precheck.js';

/** Which events to take. All that is given must hold; of an array, any one. */
export interface Match {
  /** Globs: `*` is any run of characters, slashes too, and `?` is one. */
  logGroup?: string | string[];
  logStream?: string | string[];
  account?: string | string[];
  /** The row's `format`, such as `json`, `text` or `lambda`. */
  format?: Format | Format[];
  level?: Level | Level[];
  /** Text that the message contains, or a pattern that it matches. */
  message?: string | RegExp | (string | RegExp)[];
  /** For each path in `data`, the value that it has, or a pattern that its text matches. */
  fields?: Record<Path, Scalar | RegExp | (Scalar | RegExp)[]>;
}

export interface Matcher {
  /** Whether it has conditions, and none of them on the origin. */
  byContentAlone: boolean;
  fields: FieldCondition[];
  origin(origin: Origin): boolean;
  /** What `test` would say, or undefined if that depends on the data. */
  precheck(event: UnparsedEvent): boolean | undefined;
  test(event: WorkingEvent, budget: Budget): boolean;
}

const isWanted = (value: unknown) =>
  value === null || value instanceof RegExp || /^(string|number|bigint|boolean)$/.test(typeof value);
const wanted = z.custom<Scalar | RegExp>(isWanted, 'expected a string, number, boolean, null or regular expression');
const textOrPattern = z.custom<string | RegExp>(
  (value) => typeof value === 'string' || value instanceof RegExp,
  'expected a string or a regular expression',
);
const globs = z.optional(compiled(oneOrMore(z.string()), globMatcher));

const givenMatch = options({
  logGroup: globs,
  logStream: globs,
  account: globs,
  format: z.optional(oneOrMore(oneOf(FORMATS))),
  level: z.optional(oneOrMore(oneOf(LEVELS))),
  message: z.optional(oneOrMore(textOrPattern)),
  fields: z.prefault(z.record(z.string(), oneOrMore(wanted)), {}),
});

// `search` ignores lastIndex, so a pattern with the g flag keeps no state between events.
function fits(value: Json, want: Scalar | RegExp, budget: Budget): boolean {
  if (!(want instanceof RegExp)) return value === want;
  budget.spendOn(value);
  return textOf(value).search(want) >= 0;
}

/** Sees what a search would: the message, also without its escapes, and the values that steps have put in the data. */
function messageTest(wants: (string | RegExp)[]) {
  const isIn = (text: string) =>
    wants.some((want) => (typeof want === 'string' ? text.includes(want) : text.search(want) >= 0));
  // The rows of one event have one message.
  let last: { text: string; format: string; meant: string; verdict: boolean } | undefined;
  function read(text: string, format: string) {
    if (last?.text === text && last.format === format) return last;
    const meant = format !== 'text' && text.includes('\\') ? withoutJsonEscapes(text) : text;
    last = { text, format, meant, verdict: isIn(text) || (meant !== text && isIn(meant)) };
    return last;
  }
  return {
    inMessage: (text: string, format: string) => read(text, format).verdict,
    inEvent({ message, format, data, messageState }: WorkingEvent, budget: Budget): boolean {
      const { meant, verdict } = read(message, format);
      if (verdict || !data || (data === messageState.originalData && !messageState.isStored)) return verdict;
      budget.spendOn(data);
      // A value that the message shows has been tested with it. By itself, it could match a pattern such as /^$/.
      return leavesOf(data).some((value) => isIn(value) && !meant.includes(value));
    },
  };
}

function compile(given: z.output<typeof givenMatch>): Matcher {
  const { logGroup, logStream, account, format, level, message, fields } = given;
  const conditions = Object.entries(fields).map(([path, wants]) => ({ path, segments: parsePath(path), wants }));
  const prefilters = conditions.flatMap(({ segments, wants }) =>
    [prefilterOfPaths([segments]), prefilterOfTexts(wants)].filter((prefilter) => prefilter !== undefined),
  );
  const origin = (of: Origin) =>
    (logGroup?.(of.logGroup) ?? true) && (logStream?.(of.logStream) ?? true) && (account?.(of.account) ?? true);
  const columns = (of: Pick<LogEvent, 'format' | 'level'>) =>
    (format?.some((want) => want === of.format) ?? true) && (level?.some((want) => want === of.level) ?? true);
  const wording = message && messageTest(message);

  return {
    byContentAlone: !(logGroup ?? logStream ?? account) && Boolean(format ?? level ?? message ?? conditions[0]),
    fields: conditions,
    origin,
    precheck(event) {
      if (!columns(event) || !origin(event.origin)) return false;
      if (wording && !wording.inMessage(event.message(), event.format)) return event.mayHaveOtherValues() && undefined;
      if (conditions.length === 0) return true;
      return prefilters.every((prefilter) => event.mayContain(prefilter)) && undefined;
    },
    test: (event, budget) =>
      origin(event) &&
      columns(event) &&
      (wording?.inEvent(event, budget) ?? true) &&
      conditions.every(({ segments, wants }) => {
        budget.spendOnPath(event.data, segments);
        return findAt(event.data ?? {}, segments).some(({ value }) => wants.some((want) => fits(value, want, budget)));
      }),
  };
}

/** An environment variable that is not set must not quietly turn a condition into none, which every event meets. */
function withoutUndefined(given: unknown): unknown {
  const unset = isObject(given) ? Object.keys(given).find((key) => given[key] === undefined) : undefined;
  if (unset) throw new UsageError(`${unset} is undefined. Is its environment variable set?`);
  return given;
}

export const matchOption = z.pipe(compiled(z.unknown(), withoutUndefined), compiled(givenMatch, compile));
