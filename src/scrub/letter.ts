import { checkOptions } from '../base/options.js';
import { withoutSystemFields } from '../decode/envelope.js';
import { findAt, formatPath, type Path, parsePath } from '../json/path.js';
import { asEpochValue } from '../json/time.js';
import { mapMembers } from '../json/value.js';
import { letterWith, readLetter } from '../pipeline/dead-letter.js';
import { errorExample } from '../pipeline/example.js';
import { PlainEvent } from '../pipeline/pending-event.js';
import type { Plan } from '../pipeline/plan.js';
import { runRules } from '../pipeline/rules.js';
import type { CompiledRule } from '../pipeline/settings.js';
import { Budget } from '../steps/budget.js';
import { eventsIn, type StepWatcher, type WorkingEvent } from '../steps/event.js';
import { REDACTED } from '../steps/mask/finder.js';
import { matchOption } from '../steps/match.js';
import { leavesOf, valuesLost } from '../steps/message-state.js';
import { redact } from '../steps/redact.js';
import { chain } from '../steps/step.js';
import { changeOf } from './change.js';
import { type Forms, formsOf } from './forms.js';
import type { Scrubbed } from './lines.js';

// A dead letter holds its event as it was logged, but a rule names fields as they are stored. So the rules are tried on
// each form that the config's other steps give the event, and what they hide there is looked for in the logged form.

/** Each is tried by running all the rules again. */
const MAX_PLACES = 100;
const EVERY_VALUE = parsePath('**.*');
const NEVER_DROPS: StepWatcher = { around: (_, event, run) => run() ?? event };

const withoutDrops = ({ steps, ...rule }: CompiledRule): CompiledRule => ({
  ...rule,
  steps: steps && { ...steps, run: (event, budget) => steps.run(event, budget, NEVER_DROPS) },
});

/** Undefined if the rules drop it. */
function after(rules: CompiledRule[], event: WorkingEvent): WorkingEvent | undefined {
  const result = runRules(rules, { event, tables: [] }, () => undefined);
  return result.kind === 'bytes' ? event : result.kind === 'events' ? result.events[0]?.event : undefined;
}

const stepsIn = (rules: CompiledRule[]) => rules.flatMap(({ steps }) => steps?.definitions ?? []);

function isDropped({ all, last }: Forms, rules: CompiledRule[]): boolean | 'partly' {
  const dropped = last.filter((form) => !after(rules, form));
  if (dropped.length > 0) return dropped.length === last.length || 'partly';
  // A filter would drop any form that does not have its field yet.
  const hasFilter = stepsIn(rules).some(({ name }) => name === 'filter');
  return !hasFilter && all.some((form) => !after(rules, form)) && (last.length === 1 || 'partly');
}

const hiddenIn = ({ all }: Forms, rules: CompiledRule[]): string[] =>
  all.flatMap((form) => valuesLost(form.data ?? {}, after(rules, form)?.data)).filter((text) => text !== REDACTED);

/** The paths in the logged data from which the values come that the rules hide in a later form. */
function sourcesOfHidden(logged: WorkingEvent, rules: CompiledRule[], others: CompiledRule[]): Path[] {
  let [event, hidden] = [logged, hiddenIn(formsOf(logged, others), rules)];
  const places = findAt(logged.data ?? {}, EVERY_VALUE).filter(({ value }) => hidden.includes(String(value)));
  return places.slice(0, MAX_PLACES).flatMap(({ keys }) => {
    const [without = event] = eventsIn(chain([redact(formatPath(keys))]).run(event, new Budget()));
    const left = hiddenIn(formsOf(without, others), rules);
    if (left.length >= hidden.length) return [];
    [event, hidden] = [without, left];
    return formatPath(keys);
  });
}

/** Whether the event may hold what the rules are about in a place where they cannot see it. */
function mayEscape({ all, failed }: Forms, rules: CompiledRule[]): boolean {
  const fields = [...rules.map(({ match }) => match), ...stepsIn(rules)].flatMap(({ fields }) => fields ?? []);
  const usesPaths =
    fields.length > 0 || stepsIn(rules).some(({ paths, given }) => paths ?? typeof given === 'function');
  if (failed.some((name) => name === 'decode' || (usesPaths && name !== 'coerce'))) return true;
  // The config may no longer have the step that moved a value to its path.
  const values = all.flatMap(({ data = {} }) => leavesOf(data));
  return fields.some(
    ({ segments, wants }) =>
      wants.some((want) => typeof want === 'string' && values.includes(want)) &&
      all.every(({ data = {} }) => findAt(data, segments).length === 0),
  );
}

function eventIn(line: Buffer, plan: Plan) {
  const letter = readLetter(line.toString());
  if (!letter) throw new Error('a line is no dead letter');
  const [raw] = letter.record.content.kind === 'events' ? letter.record.content.events : [];
  return (
    raw && {
      error: letter.error,
      event: new PlainEvent({ ...raw, time: asEpochValue(letter.record.arrival ?? 0) }, plan),
    }
  );
}

/** The letter with the rules applied to its event as that was logged. */
function changedLetter(line: Buffer, plan: Plan, rules: CompiledRule[]): Buffer {
  const letter = eventIn(line, { ...plan, rules });
  const change = letter ? changeOf(letter.event) : 'same';
  if (!letter || change === 'dropped') return line;
  const lost = change === 'same' ? [] : change.lost.filter((text) => text.length > 2);
  const error = errorExample(
    lost.reduce((text, gone) => text.replaceAll(gone, REDACTED), letter.error),
    rules,
  );
  if (change === 'same') return error === letter.error ? line : Buffer.from(letterWith(line, { error }));
  // Extracted fields repeat the message.
  const given = letter.event.raw().extractedFields;
  const own = given && withoutSystemFields(given);
  const extractedFields =
    given && mapMembers(given, (value, key) => (own && Object.hasOwn(own, key) ? undefined : value));
  const message = change.content.message ?? change.content.data ?? '';
  return Buffer.from(letterWith(line, { error, message, extractedFields }));
}

/** `others` are the config's rules that this scrub does not apply. */
export function scrubLetter(line: Buffer, plan: Plan, others: CompiledRule[]): Scrubbed {
  const logged = eventIn(line, plan)?.event.working();
  const [first] = plan.rules;
  if (!logged || !first) return logged ? 'same' : 'raw';
  const forms = formsOf(logged, others);
  const dropped = isDropped(forms, plan.rules);
  if (dropped === true) return 'dropped';

  const hiding = plan.rules.map(withoutDrops);
  let changed = changedLetter(line, plan, hiding);
  const sources = sourcesOfHidden(eventIn(changed, plan)?.event.working() ?? logged, hiding, others);
  const atSources = { ...first, match: checkOptions(matchOption, {}), steps: chain([redact(...sources)]) };
  if (sources.length > 0) changed = changedLetter(changed, plan, [atSources]);
  if (changed !== line) return { line: changed };
  return dropped || hiddenIn(forms, hiding).length > 0 || mayEscape(forms, plan.rules) ? 'unsure' : 'same';
}
