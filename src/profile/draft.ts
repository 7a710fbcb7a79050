import type { Warn } from '../base/errors.js';
import { globMatcher } from '../base/glob.js';
import { type Settings, STORAGE_DEFAULTS } from '../pipeline/settings.js';
import type { FieldTrees } from './field-tree.js';
import { settled } from './records.js';
import { LINE_WIDTH, pascalCase, stringLiteral, widthOf } from './source-text.js';
import { ZodSource } from './zod-source.js';

type Options = Pick<Settings, keyof typeof STORAGE_DEFAULTS | 'reassemble'>;

/** What `init` chooses. */
export const NEW_PROJECT: Options = { ...STORAGE_DEFAULTS, ids: 'short', missingPartition: 'none', reassemble: true };

const lastPartOf = (logGroup: string) => logGroup.split('/').findLast((part) => /[a-z]/i.test(part)) ?? '';

function ruleSource(logGroup: string, name: string, schema: string): string {
  const literal = stringLiteral(logGroup);
  const gap = widthOf(`        logGroup: ${literal},`) <= LINE_WIDTH ? ' ' : '\n          ';
  const match = [`logGroup:${gap}${literal}`, "format: 'json'"];
  const inOneLine = `      match: { ${match.join(', ')} },`;
  return [
    '    {',
    `      name: ${stringLiteral(name)},`,
    widthOf(inOneLine) <= LINE_WIDTH
      ? inOneLine
      : `      match: {\n${match.map((part) => `        ${part},\n`).join('')}      },`,
    `      steps: [check(${schema})],`,
    '    },',
  ].join('\n');
}

/**
 * A whole config, with a schema for the JSON events of each log group. It has none of the user's rules, so its types are
 * those that were `logged`. It names only keys that are also `shown`, as those rules leave the events.
 */
export function draftConfig(logged: FieldTrees, shown: FieldTrees, options: Options, warn: Warn): string {
  const zod = new ZodSource();
  const groups = [...logged.roots.keys()].sort();
  const rules = groups.flatMap((logGroup) => {
    const [field, visible] = [logged, shown].map(({ roots }) => roots.get(logGroup));
    if (!field || !visible) return [];
    if (/[*?]/.test(logGroup) && groups.filter(globMatcher([logGroup])).length > 1) {
      warn(`${logGroup} gets no schema: as a match, its name would take other log groups too.`);
      return [];
    }
    const short = lastPartOf(logGroup);
    const schema = zod.declareEvent(pascalCase(short).slice(0, 24) || 'Log', settled(field), settled(visible));
    const isClear =
      /^[\w.-]{1,60}$/.test(short) &&
      short !== 'secrets' &&
      groups.filter((other) => lastPartOf(other) === short).length === 1;
    return [ruleSource(logGroup, isClear ? short : schema, schema)];
  });
  if (rules.length === 0) warn('there are no JSON events, so the config has no schema.');

  const imports = [rules.length > 0 && 'check', 'defineConfig', zod.usesInteger && 'integer', 'mask'].filter(Boolean);
  const chosen = (['ids', 'format', 'compression', 'missingPartition'] as const).filter(
    (key) => options[key] !== STORAGE_DEFAULTS[key],
  );
  const config = [
    'export default defineConfig({',
    ...chosen.map((key) => `  ${key}: ${stringLiteral(options[key])},`),
    ...(options.reassemble ? ['  reassemble: true,'] : []),
    '  rules: [',
    ...rules,
    '    // Keep this last, so that it also sees what other rules decode.',
    "    { name: 'secrets', steps: [mask('secret')] },",
    '  ],',
    '});',
  ];
  const head = `import { ${imports.join(', ')} } from 'logweir';`;
  const about =
    '// Drafted from a sample. An event that fails its schema says so in schema_error. Keys that are not listed pass.';
  const parts = rules.length > 0 ? [`${head}\nimport * as z from 'zod';`, about, ...zod.declarations] : [head];
  return `${[...parts, config.join('\n')].join('\n\n')}\n`;
}
