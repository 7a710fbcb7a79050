import * as z from 'zod/mini';
import { UsageError } from '../base/errors.js';
import { byForm, checkOptions, compiled, oneOf, options } from '../base/options.js';
import { suggest } from '../base/suggest.js';
import { PARSERS, type Parse, parseFirstOf } from '../formats/formats.js';
import type { Parser } from '../formats/parser.js';
import { regexParser } from '../formats/regex.js';
import { vpcFlowParser } from '../formats/vpc-flow.js';
import { CONVERSIONS } from '../json/convert.js';
import { parsePlainPath } from '../json/path.js';
import { isObject } from '../json/value.js';
import { BODY_COLUMNS, HEAD_COLUMNS, SCHEMA_ERROR } from '../rows/layout.js';
import { matchOption } from '../steps/match.js';
import { chain, type Step } from '../steps/step.js';
import { BUILT_IN_KEYS, DEFAULT_TABLE, HIVE_DEFAULT, type PartitionKey } from './partition.js';
import type { TypedColumn } from './promote.js';

// Checks a `Config` and compiles it, once, into the closures that the pipeline runs.

/** What `query` calls the dead letters. */
export const DEAD_VIEW = 'dead_letters';
const FILE_FORMATS = ['ndjson', 'parquet'] as const;
// With this many, the longest key stays under S3's 1,024 bytes.
const MAX_PARTITION_KEYS = 5;

const keysOf = <Table extends object>(table: Table) => Object.keys(table) as (keyof Table & string)[];

const SQL_NAME = /^[a-z][a-z\d_]{0,47}$/;
const SQL_NAME_RULE = 'use lower-case letters, digits and _, starting with a letter';

const filled = z.string().check(z.minLength(1));
const field = compiled(filled, parsePlainPath);
const pattern = z.custom<RegExp>((value) => value instanceof RegExp, 'expected a regular expression');
const step = z.custom<Step>((value) => typeof value === 'function', "expected a step, such as omit('password')");

const parser = byForm<Parser | 'auto'>((value) => {
  if (value === false) return compiled(z.boolean(), () => PARSERS.text);
  if (value instanceof RegExp) return compiled(pattern, regexParser);
  if (isObject(value)) return compiled(options({ vpcFlow: compiled(filled, vpcFlowParser) }), ({ vpcFlow }) => vpcFlow);
  return compiled(oneOf(['auto', ...keysOf(PARSERS)]), (name) => (name === 'auto' ? name : PARSERS[name]));
});

const parseOption = byForm<Parse>((value) =>
  Array.isArray(value)
    ? compiled(z.array(parser).check(z.minLength(1)), (parsers) => {
        if (parsers.slice(0, -1).includes('auto')) throw new UsageError("'auto' takes every line, so put it last");
        return parseFirstOf(parsers);
      })
    : compiled(parser, (only) => parseFirstOf([only])),
);

export interface LineJoiner {
  /** Whether a line continues the one before it. */
  continues(line: string): boolean;
  /** A pattern that names the key of Fluent Bit's line is written for the whole wrapper. */
  seesWrapper: boolean;
}

const joinOption = compiled(
  options({ first: z.optional(pattern), continuation: z.optional(pattern) }),
  ({ first, continuation }): LineJoiner => {
    const given = first ?? continuation;
    if (!given || (first && continuation)) throw new UsageError('give either first or continuation');
    const continues = first ? (line: string) => line.search(given) < 0 : (line: string) => line.search(given) >= 0;
    return { continues, seesWrapper: /"(?:log|message)"/.test(given.source) };
  },
);

const tableName = z.string().check(
  z.regex(SQL_NAME, SQL_NAME_RULE),
  z.refine((name) => name !== DEAD_VIEW, 'this name is taken'),
);

const givenRule = options({
  name: z.optional(filled),
  match: z.prefault(matchOption, {}),
  parse: z.optional(parseOption),
  join: z.optional(joinOption),
  steps: z.optional(compiled(z.array(step), (steps) => (steps.length > 0 ? chain(steps) : undefined))),
  table: z.optional(
    byForm<string[]>((value) =>
      Array.isArray(value) ? z.array(tableName).check(z.minLength(1)) : compiled(tableName, (name) => [name]),
    ),
  ),
});

const rule = compiled(givenRule, ({ table, ...given }) => {
  const tables: readonly string[] | undefined = table && [...new Set(table)];
  if (!(given.parse ?? given.join) || !given.match.byContentAlone) return { ...given, tables };
  throw new UsageError(
    'parse and join go by logGroup, logStream and account, so this match would not limit them. Add one of those, or give them a rule of their own.',
  );
});

const partitionKey = byForm<PartitionKey>((value) =>
  isObject(value)
    ? compiled(options({ name: z.string(), field }), ({ name, field }) => ({
        name,
        from: 'data' as const,
        keys: field,
      }))
    : compiled(oneOf(keysOf(BUILT_IN_KEYS)), (name) => BUILT_IN_KEYS[name]),
);

const columns = compiled(
  z.record(z.string(), options({ field, type: oneOf(keysOf(CONVERSIONS)) })),
  (byName): TypedColumn[] => Object.entries(byName).map(([name, { field, type }]) => ({ name, type, keys: field })),
);

const rules = compiled(z.array(rule), (list) =>
  list.map((rule, index) => ({ ...rule, index, name: rule.name ?? `rules[${index}]` })),
);

/** How rows are stored where the config does not say. */
export const STORAGE_DEFAULTS = {
  ids: 'long',
  format: 'ndjson',
  compression: 'gzip',
  missingPartition: HIVE_DEFAULT,
} as const;

const config = options({
  output: z.optional(filled),
  format: z.prefault(oneOf(FILE_FORMATS), STORAGE_DEFAULTS.format),
  compression: z.prefault(oneOf(['gzip', 'zstd']), STORAGE_DEFAULTS.compression),
  ids: z.prefault(oneOf(['long', 'short']), STORAGE_DEFAULTS.ids),
  partitionBy: z.prefault(z.array(partitionKey).check(z.maxLength(MAX_PARTITION_KEYS)), ['date', 'hour']),
  missingPartition: z.prefault(
    z.string().check(z.regex(/^(?!null$)[\w-]{1,48}$/i, "use letters, digits, _ and -, as in 'none'")),
    STORAGE_DEFAULTS.missingPartition,
  ),
  columns: z.prefault(columns, {}),
  reassemble: z.prefault(z.boolean(), false),
  rules: z.prefault(rules, []),
});

const environment = options({ LOGWEIR_FORMAT: z.optional(oneOf(FILE_FORMATS)) });

export type Settings = z.output<typeof config>;
export type CompiledRule = Settings['rules'][number];

/** A table's columns and partition keys share one set of names. */
function checkNames({ columns, partitionBy }: Settings): void {
  const taken = new Set([...HEAD_COLUMNS, ...BODY_COLUMNS]);
  const claim = (path: string, name: string, free = true) => {
    if (!SQL_NAME.test(name)) throw new UsageError(`${path}: ${SQL_NAME_RULE}`);
    if (taken.has(name) || !free) {
      throw new UsageError(`${path}: "${name}" is the name of a column or of another partition key. Choose another.`);
    }
    taken.add(name);
  };
  const timeKeys: string[] = [BUILT_IN_KEYS.date.name, BUILT_IN_KEYS.hour.name];
  for (const { name } of columns) claim(`columns.${name}`, name);
  for (const [index, { name, from }] of partitionBy.entries()) {
    claim(`partitionBy[${index}]`, name, from !== 'data' || !timeKeys.includes(name));
  }
}

export interface Overrides {
  output?: string;
  format?: Settings['format'];
}

/** A flag wins over the environment, which wins over the config. */
export function resolveSettings(given: unknown, flags: Overrides = {}): Settings {
  const settings = checkOptions(config, given);
  if (settings.rules.some(({ steps }) => steps?.definitions.some(({ name }) => name === 'check'))) {
    settings.columns.push({ name: SCHEMA_ERROR, type: 'string' });
  }
  checkNames(settings);
  const { LOGWEIR_OUTPUT, LOGWEIR_FORMAT } = process.env;
  const fromEnvironment = checkOptions(environment, { LOGWEIR_FORMAT: LOGWEIR_FORMAT || undefined });
  return {
    ...settings,
    output: flags.output ?? (LOGWEIR_OUTPUT || settings.output),
    format: flags.format ?? fromEnvironment.LOGWEIR_FORMAT ?? settings.format,
  };
}

/** What is allowed in a config, but is probably a mistake. */
export function warningsOf({ rules }: Settings): string[] {
  const steps = rules.flatMap(({ name: rule, steps }) => steps?.definitions.map(({ name }) => ({ name, rule })) ?? []);
  const [mask, decode] = ['mask', 'decode'].map((wanted) => steps.findLast(({ name }) => name === wanted));
  if (!mask || !decode || steps.indexOf(mask) > steps.indexOf(decode)) return [];
  return [
    `decode (in ${decode.rule}) comes after the last mask (in ${mask.rule}), so what it decodes is stored unmasked. Put the mask last.`,
  ];
}

export const tablesOf = ({ rules }: Settings): string[] => [
  ...new Set([DEFAULT_TABLE, ...rules.flatMap(({ tables }) => tables ?? [])]),
];

/** The rules with a name that a flag has given. */
export function rulesNamed({ rules }: Settings, name: string): CompiledRule[] {
  const [named, known] = [rules.filter((rule) => rule.name === name), rules.map((rule) => rule.name)];
  if (named.length > 0) return named;
  throw new UsageError(
    `the config has no rule "${name}". ${known.length > 0 ? suggest(name, known) : 'Add it there, or name the config with --config.'}`,
  );
}

/** A row keeps its `schema_error`, also where the config has no `check` any more. */
export const withSchemaError = (settings: Settings): Settings =>
  settings.columns.some(({ name }) => name === SCHEMA_ERROR)
    ? settings
    : { ...settings, columns: [...settings.columns, { name: SCHEMA_ERROR, type: 'string', isOptional: true }] };
