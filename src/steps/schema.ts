import * as z from 'zod';
import * as core from 'zod/v4/core';
import { BadData, UsageError } from '../base/errors.js';
import { formatPath } from '../json/path.js';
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
import type { StepFunction } from './event.js';
import { withData } from './message-state.js';
import type { Precheck } from './precheck.js';
import { asynchronous } from './size.js';
import { type BuiltInStep, chain, defineStep, type Step, toBuiltInStep } from './step.js';
import { callUser } from './user-code.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}
type Result<Output> = { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A zod schema of any version, or another that follows the Standard Schema interface. */
export interface Schema<Input, Output> {
  readonly '~standard': {
    readonly types?: { readonly input: Input; readonly output: Output };
    readonly validate: (value: unknown) => Result<Output> | Promise<Result<Output>>;
  };
}

const MAX_ISSUES = 3;
const NOT_JSON = "the line is not JSON, so it has no fields. To let such lines pass, match format: 'json'";
const PASSED: Result<unknown> = { value: undefined };

/** A schema for integers of any size: `z.int()` stops at 2^53, and a larger one reaches a schema as a `bigint`. */
export const integer = (): z.ZodType<number | bigint, number | bigint> =>
  z.custom<number | bigint>(
    (value) => typeof value === 'bigint' || Number.isInteger(value),
    'Invalid input: expected an integer',
  );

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

function issueText({ message, path = [] }: Issue): string {
  const hint = message.endsWith('received bigint') ? '; integer() takes one of any size' : '';
  return `${formatPath(path.map((segment) => (typeof segment === 'object' ? segment.key : segment)))}: ${message}${hint}`;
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

function checker(name: 'validate' | 'conform', schema: Schema<unknown, unknown>): (data: Json | undefined) => unknown {
  if (typeof schema?.['~standard']?.validate !== 'function') throw new UsageError(`${name} takes a zod schema first`);
  const options = { kept: name === 'conform' };
  const passes = name === 'validate' ? quickTest(schema) : undefined;
  return (data) => {
    const result = callUser(() => (passes?.(data) ? PASSED : schema['~standard'].validate(data)), options);
    if (result instanceof Promise) throw asynchronous();
    if (!result.issues) return result.value;
    if (data === undefined) throw new BadData('schema-failed', NOT_JSON);
    const more = result.issues.length > MAX_ISSUES ? `; and ${result.issues.length - MAX_ISSUES} more` : '';
    throw new BadData('schema-failed', result.issues.slice(0, MAX_ISSUES).map(issueText).join('; ') + more);
  };
}

/**
 * Makes a dead letter of an event whose data fails the schema, and changes nothing in one that passes.
 * The steps given after the schema run next, typed by it.
 */
export function validate<Input>(schema: Schema<Input, unknown>, ...steps: Step<NoInfer<Input>>[]): BuiltInStep {
  const check = checker('validate', schema);
  // A later step may have the event run again, with the same data.
  let passed: JsonObject | undefined;
  function test(data: JsonObject | undefined) {
    if (data && data === passed) return;
    check(data && (isOrdinary(data) ? data : mapLeaves(data, approximate)));
  }
  const run: StepFunction = (event, budget) => {
    budget.spendOn(event.data);
    test(event.data);
    return event;
  };
  const precheck: Precheck = (unparsed) => {
    const data = unparsed.data();
    try {
      test(data);
    } catch {
      // Running the step throws the same again, and makes the dead letter.
      return undefined;
    }
    passed = data;
    return 'same';
  };
  return toBuiltInStep(
    chain([defineStep({ name: 'validate', given: schema, hides: 'never', precheck, run }), ...steps]),
  );
}

/** Like `validate`, but the data becomes what the schema returns: defaults set, transforms run, unknown keys stripped. */
export function conform<Output>(schema: Schema<unknown, Output>, ...steps: Step<NoInfer<Output>>[]): BuiltInStep {
  const check = checker('conform', schema);
  const run: StepFunction = (event, budget) => {
    budget.spendOn(event.data);
    // Always a copy: a transform may change what it is given.
    const output = requireObject(check(event.data && mapLeaves(event.data, approximate)));
    return withData(event, output && requireObject(restore(output, event.data)));
  };
  return toBuiltInStep(chain([defineStep({ name: 'conform', given: schema, hides: 'possibly', run }), ...steps]));
}
