import { tooManyRows, UsageError } from '../base/errors.js';
import { MAX_ROWS } from '../base/limits.js';
import { parsePath } from '../json/path.js';
import type { Splice } from '../json/splice.js';
import { type JsonObject, kindOf } from '../json/value.js';
import { Budget } from './budget.js';
import {
  eventsIn,
  type LogEvent,
  type Outcome,
  type StepFacts,
  type StepFunction,
  type StepWatcher,
  type WorkingEvent,
} from './event.js';
import { mayHideValues, toLogEvent, toWorkingEvent } from './message-state.js';
import { type Precheck, prefilterOfPaths, skipUnlessFound, spliceOr } from './precheck.js';
import { callUserStep } from './user-code.js';

/** A step is a function from an event to what becomes of it. If it throws, the event becomes a dead letter. */
export type Step<Data = JsonObject | undefined> = (event: LogEvent<Data>) => Outcome<unknown>;

/** A step that ships with logweir. It takes data of any shape, and never changes what it is given. */
export type BuiltInStep = Step<unknown>;

export interface StepDefinition extends StepFacts {
  /**
   * Whether it can remove or replace a value that must then not be read in `message` either. With `on purpose`, the
   * summary's examples go through it too, and its config's dead letters are marked as unredacted.
   */
  hides: 'never' | 'possibly' | 'on purpose';
  /** Whether it hides the same values in `message` itself. */
  editsMessage?: boolean;
  /** For a step that can tell what it would do by something else than its paths. */
  precheck?: Precheck;
  /** The same edits as `run` makes, for an event's bytes. Each is undefined where it cannot be made there. */
  splices?: (Splice | undefined)[];
  run: StepFunction;
}

/** One step or several, as the pipeline runs them. */
export interface CompiledStep {
  run: StepFunction;
  precheck: Precheck;
  /** The steps in it that hide values on purpose, however they are nested. */
  redactors: StepFunction[];
  /** The steps in it, in their order. */
  definitions: StepFacts[];
}

const COMPILED = Symbol('compiled step');

function compile(definition: StepDefinition): CompiledStep {
  const { name, paths, hides, editsMessage = false, splices, run: own } = definition;
  const precheck = definition.precheck ?? skipUnlessFound(paths && prefilterOfPaths(paths.map(parsePath)));
  const run = hides === 'never' ? own : mayHideValues(own, editsMessage);
  const facts = { name, paths, given: definition.given, reads: definition.reads, fields: definition.fields };
  return {
    run: (event, budget, watcher) =>
      watcher?.around ? watcher.around(facts, event, () => run(event, budget)) : run(event, budget),
    precheck: splices ? spliceOr(precheck, splices) : precheck,
    redactors: hides === 'on purpose' ? [run] : [],
    definitions: [facts],
  };
}

/** The function that a config lists. A user's own step may also call it. */
export function toBuiltInStep(compiled: CompiledStep): BuiltInStep {
  const step = (given: LogEvent<unknown>) => {
    // Whatever type a schema has given it, data is a JSON object: `requireObject` sees to that.
    const event = toWorkingEvent(given as LogEvent);
    const outcome = compiled.run(event, new Budget());
    if (outcome === event) return given;
    return Array.isArray(outcome) ? outcome.map(toLogEvent) : outcome && toLogEvent(outcome);
  };
  return Object.assign(step, { [COMPILED]: compiled });
}

export const defineStep = (definition: StepDefinition): BuiltInStep => toBuiltInStep(compile(definition));

/** Undefined for anything but a built-in step. */
export const definitionsOf = (value: { [COMPILED]?: CompiledStep }) => value[COMPILED]?.definitions;

function compiledOf(step: Step<never> & { [COMPILED]?: CompiledStep }): CompiledStep {
  if (typeof step !== 'function') throw new UsageError(`a step is a function, not ${kindOf(step)}`);
  return (
    step[COMPILED] ??
    compile({
      name: 'a function of your own',
      given: step,
      hides: 'possibly',
      run: (event, budget) => callUserStep(step, event, budget),
    })
  );
}

function runOne(
  part: CompiledStep,
  event: WorkingEvent,
  rows: number,
  budget: Budget,
  watcher: StepWatcher | undefined,
) {
  budget.chargeTo(part, rows);
  const outcome = part.run(event, budget, watcher);
  if (outcome === null || (Array.isArray(outcome) && outcome.length === 0)) watcher?.onDrop?.(event);
  return outcome;
}

/** Steps, one after another, as one. */
export function chain(steps: readonly Step<never>[]): CompiledStep {
  const parts = steps.map(compiledOf);
  return {
    run(first, budget, watcher) {
      let outcome: ReturnType<StepFunction> = first;
      for (const part of parts) {
        if (!Array.isArray(outcome)) {
          outcome &&= runOne(part, outcome, 1, budget, watcher);
          continue;
        }
        const events: WorkingEvent[] = [];
        for (const event of outcome) {
          if (events.push(...eventsIn(runOne(part, event, outcome.length, budget, watcher))) > MAX_ROWS)
            throw tooManyRows();
        }
        outcome = events;
      }
      return outcome;
    },
    precheck(event) {
      let isEdited = false;
      for (const { precheck } of parts) {
        const effect = precheck(event);
        if (effect === undefined || effect === 'dropped') return effect;
        isEdited ||= effect === 'edited';
      }
      return isEdited ? 'edited' : 'same';
    },
    redactors: parts.flatMap(({ redactors }) => redactors),
    definitions: parts.flatMap(({ definitions }) => definitions),
  };
}
