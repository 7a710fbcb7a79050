import { asBadData, type BadData, tooManyRows } from '../base/errors.js';
import { MAX_ROWS } from '../base/limits.js';
import { sameJson } from '../json/value.js';
import { Budget } from '../steps/budget.js';
import { eventsIn, type StepWatcher, type WorkingEvent, type WorkingOutcome } from '../steps/event.js';
import { DEFAULT_TABLES } from './partition.js';
import type { PathWatch } from './path-watch.js';
import type { PendingEvent } from './pending-event.js';
import type { CompiledRule } from './settings.js';

type Tables = readonly string[];

export interface RoutedEvent {
  event: WorkingEvent;
  tables: Tables;
}

export interface StepResults {
  kind: 'events';
  events: RoutedEvent[];
  isSplit: boolean;
  lastRule: CompiledRule;
}

/** What the rules made of an event. */
export type RuleResult =
  /** No step had to run, or with `row`, the steps have made their edits in its bytes. */
  | { kind: 'bytes'; tables: Tables; row?: Buffer }
  /** `event` is the first that the rule dropped, as its steps had left it, if any step ran. */
  | { kind: 'dropped'; rule: CompiledRule; event?: WorkingEvent }
  | StepResults;

/** Notes what a rule did with the current event. It may be called once for each row. */
export type CountRule = (rule: CompiledRule, effect: 'matched' | 'changed' | 'rejected' | 'invalid') => void;

const UNTOUCHED: RuleResult = { kind: 'bytes', tables: DEFAULT_TABLES };

const isMoved = (from: Tables, to = from) => to !== from && String(to) !== String(from);

const isSame = (before: WorkingEvent, after: WorkingOutcome) =>
  after === before ||
  (after !== null &&
    !Array.isArray(after) &&
    after.level === before.level &&
    after.requestId === before.requestId &&
    sameJson(after.data, before.data) &&
    after.message === before.message);

/** Whatever goes wrong under a rule makes a dead letter of that one event. */
export const withRuleName = (rule: string, error: unknown): BadData =>
  asBadData(error, (message) => `${message} (in ${rule})`);

/**
 * Runs each rule that matches, on the event as the rules before it left it. As long as the rules can tell from the
 * event's bytes what they would do, it is not parsed.
 */
export function applyRules(
  pending: PendingEvent,
  count: CountRule,
  paths?: PathWatch,
  given: Tables = DEFAULT_TABLES,
): RuleResult {
  const { plan } = pending;
  const unparsed = paths?.look(pending) ? undefined : pending.unparsed;
  const editable = unparsed?.editable;
  const runFrom = (index: number, tables: Tables) =>
    runRules(
      index > 0 ? plan.rules.slice(index) : plan.rules,
      { event: pending.working(), tables },
      count,
      paths?.around,
    );
  let tables = given;
  // The first rule that has edited the bytes. If any has to run, they run from here.
  let [from, tablesThen, isEdited] = [0, tables, false];
  for (let index = 0; index < plan.rules.length; index++) {
    const rule = plan.rules[index] as CompiledRule;
    if (!isEdited) {
      from = index;
      tablesThen = tables;
    }
    const matches = unparsed && rule.match.precheck(unparsed);
    if (matches === false) continue;
    const growth = editable?.growth();
    const effect = matches && unparsed && (rule.steps ? rule.steps.precheck(unparsed) : 'same');
    // Edits that leave the length as it was may have changed nothing. An example of what is dropped must show the edits.
    const isUnsure =
      effect === 'edited'
        ? editable?.growth() === growth || editable?.growth() === 0
        : effect === 'dropped' && editable?.editedRow();
    if (effect === undefined || isUnsure) return runFrom(from, tablesThen);
    count(rule, effect !== 'same' || isMoved(tables, rule.tables) ? 'changed' : 'matched');
    if (effect === 'dropped') return { kind: 'dropped', rule };
    tables = rule.tables ?? tables;
    isEdited ||= effect === 'edited';
  }
  if (isEdited && !editable?.settleColumns()) return runFrom(from, tablesThen);
  const row = editable?.editedRow();
  return row || tables !== DEFAULT_TABLES ? { kind: 'bytes', tables, row } : UNTOUCHED;
}

function withRuleInErrors(event: WorkingEvent, before: WorkingEvent, { name }: CompiledRule): WorkingEvent {
  const earlier = before.schemaErrors ?? [];
  return {
    ...event,
    schemaErrors: [...earlier, `${event.schemaErrors?.slice(earlier.length).join('; ')} (in ${name})`],
  };
}

export function runRules(
  rules: CompiledRule[],
  first: RoutedEvent,
  count: CountRule,
  around?: StepWatcher['around'],
): RuleResult {
  const budget = new Budget();
  let events = [first];
  let isSplit = false;
  let lastRule: CompiledRule | undefined;
  let dropped: WorkingEvent | undefined;
  const watcher: StepWatcher = {
    around,
    onDrop(event) {
      dropped ??= event;
    },
  };

  for (const rule of rules) {
    const next: RoutedEvent[] = [];
    dropped = undefined;
    try {
      for (const routed of events) {
        budget.chargeTo(rule, events.length);
        if (!rule.match.test(routed.event, budget)) {
          next.push(routed);
          continue;
        }
        const outcome = rule.steps ? rule.steps.run(routed.event, budget, watcher) : routed.event;
        lastRule = rule;
        count(rule, isMoved(routed.tables, rule.tables) || !isSame(routed.event, outcome) ? 'changed' : 'matched');
        isSplit ||= Array.isArray(outcome);
        for (const event of eventsIn(outcome)) {
          const hasFailed = event.schemaErrors !== routed.event.schemaErrors;
          if (hasFailed) count(rule, 'invalid');
          next.push({
            event: hasFailed ? withRuleInErrors(event, routed.event, rule) : event,
            tables: rule.tables ?? routed.tables,
          });
        }
        if (next.length > MAX_ROWS) throw tooManyRows();
      }
    } catch (error) {
      count(rule, 'rejected');
      throw withRuleName(rule.name, error);
    }
    if (next.length === 0) return { kind: 'dropped', rule, event: dropped };
    events = next;
  }
  return lastRule ? { kind: 'events', events, isSplit, lastRule } : { kind: 'bytes', tables: first.tables };
}
