import { UsageError } from '../base/errors.js';
import { rulesNamed, type Settings } from '../pipeline/settings.js';

/** Today's layout, in which only the named rules take any event: stored rows have been through the others. */
export function rewriteSettings(settings: Settings, names: string[]): Settings {
  const named = names.flatMap((name) => rulesNamed(settings, name));
  const idle = named.find(({ join, parse, steps, tables }) => join && !(parse ?? steps ?? tables));
  if (idle) throw new UsageError(`the rule "${idle.name}" only joins lines, which rewrite cannot do to stored rows`);
  const rules = settings.rules.map((rule) => ({
    ...rule,
    join: undefined,
    match: named.includes(rule) ? rule.match : { ...rule.match, origin: () => false },
  }));
  return { ...settings, rules };
}
