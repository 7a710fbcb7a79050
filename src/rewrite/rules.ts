import { UsageError } from '../base/errors.js';
import { rulesNamed, type Settings } from '../pipeline/settings.js';
import { SCHEMA_ERROR } from '../rows/layout.js';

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

/** A row keeps its `schema_error`, also where the config has no `check` any more. */
export const withSchemaError = (settings: Settings): Settings =>
  settings.columns.some(({ name }) => name === SCHEMA_ERROR)
    ? settings
    : { ...settings, columns: [...settings.columns, { name: SCHEMA_ERROR, type: 'string', isOptional: true }] };
