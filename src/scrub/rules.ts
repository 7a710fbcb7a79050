import { UsageError } from '../base/errors.js';
import { rulesNamed, type Settings } from '../pipeline/settings.js';

/** A scrub may be killed and repeated, so a step must do nothing to what it has made. `when` is as safe as its steps. */
const SAFE_TWICE = ['mask', 'redact', 'omit', 'drop', 'filter', 'when'];

const MAY_REFUSE = ['validate', 'conform', 'coerce', 'decode', 'map', 'a function of your own'];

/** The settings with just the named rules' steps. Every rule still says how a dead letter's message is parsed. */
export function scrubSettings(settings: Settings, names: string[]): Settings {
  const known = settings.rules.map(({ name }) => name);
  if (names.length === 0)
    throw new UsageError(`name a rule of the config with --rule${known.length > 0 ? `: ${known.join(', ')}` : ''}`);
  for (const name of names) {
    const named = rulesNamed(settings, name);
    const steps = named.flatMap(({ steps }) => steps?.definitions.map(({ name }) => name) ?? []);
    const unsafe = steps.find((step) => !SAFE_TWICE.includes(step));
    if (steps.length === 0)
      throw new UsageError(
        `the rule "${name}" has no steps, so there is nothing to apply. For a table or a parser, use logweir rewrite.`,
      );
    if (unsafe) {
      throw new UsageError(
        `the rule "${name}" has a step that is not safe to run twice: ${unsafe}. scrub takes ${SAFE_TWICE.slice(0, -1).join(', ')} and when.\nFor any other step, write the lake anew: logweir rewrite --from LAKE --out NEW --rule NAME`,
      );
    }
  }
  const rules = settings.rules.map((rule) => ({
    ...rule,
    tables: undefined,
    steps: names.includes(rule.name) ? rule.steps : undefined,
  }));
  return { ...settings, rules };
}

/** Why a retry or a backfill under this config would store again what these rules drop. */
export function orderWarnings({ rules }: Settings, names: string[]): string[] {
  const steps = rules.flatMap((rule) => rule.steps?.definitions.map((step) => ({ ...step, rule })) ?? []);
  return steps.flatMap(({ name, rule, paths = [], fields = [] }, at) => {
    if (!names.includes(rule.name)) return [];
    const refusing = steps.slice(0, at).find(({ name }) => MAY_REFUSE.includes(name));
    const own = [...paths, ...[...fields, ...rule.match.fields].map(({ path }) => path)];
    const renaming = steps
      .slice(at)
      .find((step) => step.name === 'rename' && Object.values(step.given ?? {}).some((to) => own.includes(to)));
    if (renaming) {
      return `the rule "${rule.name}" comes before the rename (in ${renaming.rule.name}) that makes its field, so it misses new and retried events. Put it after that.`;
    }
    return refusing && ['drop', 'filter'].includes(name)
      ? `the rule "${rule.name}" comes after ${refusing.name} (in ${refusing.rule.name}). An event that fails there becomes a dead letter before it can be dropped, also on a retry. Put the rule first, with the paths as they are logged.`
      : [];
  });
}
