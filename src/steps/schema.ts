import * as z from 'zod';
import * as core from 'zod/v4/core';
import { BadData, UsageError } from '../base/errors.js';
import {
  Decimal,
  isObject,
  isOrdinary,
  type Json,
  type JsonObject,
  mapLeaves,
  mapMembers,
  member,
  requireObject,
} from '../json/value.js';
import type { StepFunction, WorkingEvent } from './event.js';
import { withData } from './message-state.js';
import { type Issue, issueText, issueWithoutValues, listOfIssues } from './schema-issues.js';
import { asynchronous } from './size.js';
import { type BuiltInStep, chain, defineStep, type Step, toBuiltInStep } from './step.js';
import { callUser } from './user-code.js';

type Result<Output> = { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A zod schema of any version, or another that follows the Standard Schema interface. */
export interface Schema<Input, Output> {
  readonly '~standard': {
    readonly types?: { readonly input: Input; readonly output: Output };
    readonly validate: (value: unknown) => Result<Output> | Promise<Result<Output>>;
  };
}

const NOT_JSON = "the line is not JSON, so it has no fields. To let such lines pass, match format: 'json'";
const PASSED: Result<unknown> = { value: undefined };

/** A schema for integers of any size: `z.int()` stops at 2^53, and a larger one reaches a schema as a `bigint`. */
export const integer = (): z.ZodType<number | bigint, number | bigint> =>
  z.custom<number | bigint>((value) => typeof value === 'bigint' || Number.isInteger(value), {
    error: 'Invalid input: expected an integer',
    params: { expected: 'an integer' },
  });

/** What a schema sees of a long fraction: the nearest double, or the next one if that would pass for an integer. */
function approximate(leaf: Json): Json {
  if (!(leaf instanceof Decimal)) return leaf;
  const nearest = leaf.valueOf();
  return Number.isSafeInteger(nearest) ? nearest * (1 + Number.EPSILON) || Number.MIN_VALUE : nearest;
}

/** Puts back the long fractions that a schema passed on untouched. */
function restore(output: Json, input: Json | undefined): Json {
  if (input instanceof Decimal) return output === approximate(input) ? input : output;
  if (Array.isArray(output) && Array.isArray(input)) return output.map((item, index) => restore(item, input[index]));
  if (isObject(output) && isObject(input) && !(output instanceof Date)) {
    return mapMembers(output, (item, key) => restore(item, member(input, key)));
  }
  return output;
}

/** Only schemas of the zod that is installed with logweir are compiled: its compiler may misread those of another. */
function isCompilable(schema: object): schema is core.$ZodType {
  const made = schema instanceof core.$ZodType ? schema._zod.version : undefined;
  return made?.major === core.version.major && made.minor === core.version.minor;
}

/** Tells quickly that data passes. Where it cannot, the schema itself runs, and says why. */
function quickTest(schema: object): (data: unknown) => boolean {
  if (!isCompilable(schema)) return () => false;
  let compiled: core.$ZodType | undefined;
  return (data) => {
    compiled ??= core.compile(schema);
    try {
      return compiled !== schema && core.validate(compiled, data);
    } catch {
      return false;
    }
  };
}

type Name = 'validate' | 'check' | 'conform';

function resultOf(name: Name, schema: Schema<unknown, unknown>): (data: Json | undefined) => Result<unknown> {
  if (typeof schema?.['~standard']?.validate !== 'function') throw new UsageError(`${name} takes a zod schema first`);
  const options = { kept: name === 'conform' };
  const passes = name === 'conform' ? undefined : quickTest(schema);
  return (data) => {
    const result = callUser(() => (passes?.(data) ? PASSED : schema['~standard'].validate(data)), options);
    if (result instanceof Promise) throw asynchronous();
    return result;
  };
}

function valueOrLetter(result: Result<unknown>, data: Json | undefined): unknown {
  if (!result.issues) return result.value;
  throw new BadData('schema-failed', data === undefined ? NOT_JSON : listOfIssues(result.issues, issueText));
}

/** A step that changes no data. `onFailure` says what becomes of an event that does not pass. */
function testingStep(
  name: Name,
  schema: Schema<unknown, unknown>,
  onFailure: (event: WorkingEvent, result: () => Result<unknown>) => WorkingEvent,
): BuiltInStep {
  const resultFor = resultOf(name, schema);
  // The step may run on the data that its precheck has seen.
  let last: { data: JsonObject | undefined; passes: boolean; result(): Result<unknown> } | undefined;
  function test(data: JsonObject | undefined) {
    if (data && last?.data === data) return last;
    try {
      const result = resultFor(data && (isOrdinary(data) ? data : mapLeaves(data, approximate)));
      last = { data, passes: !result.issues, result: () => result };
    } catch (error) {
      last = {
        data,
        passes: false,
        result() {
          throw error;
        },
      };
    }
    return last;
  }
  return defineStep({
    name,
    given: schema,
    hides: 'never',
    precheck: (unparsed) => (test(unparsed.data()).passes ? 'same' : undefined),
    run(event, budget) {
      budget.spendOn(event.data);
      const { passes, result } = test(event.data);
      return passes ? event : onFailure(event, result);
    },
  });
}

/**
 * Makes a dead letter of an event whose data fails the schema, and changes nothing in one that passes.
 * The steps given after the schema run next, typed by it.
 */
export function validate<Input>(schema: Schema<Input, unknown>, ...steps: Step<NoInfer<Input>>[]): BuiltInStep {
  const step = testingStep('validate', schema, (event, result) => {
    valueOrLetter(result(), event.data);
    return event;
  });
  return toBuiltInStep(chain([step, ...steps]));
}

/** An event whose data fails the schema stays a row, and says in the column `schema_error` what was wrong. */
export function check(schema: Schema<unknown, unknown>, ...none: never[]): BuiltInStep {
  if (none.length > 0)
    throw new UsageError('check takes no steps, since an event that fails goes on. Put them after it.');
  const say = issueWithoutValues(schema);
  function errorOf({ data }: WorkingEvent, result: () => Result<unknown>): string {
    if (data === undefined) return 'data: expected an object, but the line has no fields';
    try {
      return listOfIssues(result().issues ?? [], (issue) => say(issue, data));
    } catch {
      // What was thrown may quote the event.
      return 'data: the schema threw or is asynchronous; validate shows the error';
    }
  }
  return testingStep('check', schema, (event, result) => ({
    ...event,
    schemaErrors: [...(event.schemaErrors ?? []), errorOf(event, result)],
  }));
}

/** Like `validate`, but the data becomes what the schema returns: defaults set, transforms run, unknown keys stripped. */
export function conform<Output>(schema: Schema<unknown, Output>, ...steps: Step<NoInfer<Output>>[]): BuiltInStep {
  const resultFor = resultOf('conform', schema);
  const run: StepFunction = (event, budget) => {
    budget.spendOn(event.data);
    // Always a copy: a transform may change what it is given.
    let hasDecimal = false;
    const copy =
      event.data &&
      mapLeaves(event.data, (leaf) => {
        hasDecimal ||= leaf instanceof Decimal;
        return approximate(leaf);
      });
    const output = requireObject(valueOrLetter(resultFor(copy), event.data));
    return withData(event, output && hasDecimal ? requireObject(restore(output, event.data)) : output);
  };
  return toBuiltInStep(chain([defineStep({ name: 'conform', given: schema, hides: 'possibly', run }), ...steps]));
}
