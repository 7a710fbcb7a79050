import { UsageError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import type { Settings } from '../pipeline/settings.js';

/** A scrub may be killed and repeated, so a step must do nothing to what it has made. `when` is as safe as its steps. */
const SAFE_TWICE = ['mask', 'redact', 'omit', 'drop', 'filter', 'when'];

/** The settings with just the named rules' steps. Every rule still says how a dead letter's message is parsed. */
export function scrubSettings(settings: Settings, names: string[]): Settings {
  const known = settings.rules.map(({ name }) => name);
  if (names.length === 0)
    throw new UsageError(`name a rule of the config with --rule${known.length > 0 ? `: ${known.join(', ')}` : ''}`);
  for (const name of names) {
    const named = settings.rules.filter((rule) => rule.name === name);
    if (named.length === 0) {
      throw new UsageError(
        `the config has no rule "${name}". ${known.length > 0 ? suggest(name, known) : 'Add it there, or name the config with --config.'}`,
      );
    }
    const steps = named.flatMap(({ steps }) => steps?.definitions.map(({ name }) => name) ?? []);
    const unsafe = steps.find((step) => !SAFE_TWICE.includes(step));
    if (steps.length === 0) throw new UsageError(`the rule "${name}" has no steps, so there is nothing to apply`);
    if (unsafe) {
      throw new UsageError(
        `the rule "${name}" has a step that is not safe to run twice: ${unsafe}. scrub takes ${SAFE_TWICE.slice(0, -1).join(', ')} and when.`,
      );
    }
  }
  const rules = settings.rules.map((rule) => ({
    ...rule,
    table: undefined,
    steps: names.includes(rule.name) ? rule.steps : undefined,
  }));
  return { ...settings, rules };
}
