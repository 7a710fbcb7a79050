import * as z from 'zod';
import { UsageError } from '../base/errors.js';
import { byForm, checkOptions, compiled, oneOf, options } from '../base/options.js';
import { PARSERS, type Parse, parseAutomatically, parseOnly } from '../formats/formats.js';
import { regexParser } from '../formats/regex.js';
import { vpcFlowParser } from '../formats/vpc-flow.js';
import { CONVERSIONS } from '../json/convert.js';
import { parsePlainPath } from '../json/path.js';
import { isObject } from '../json/value.js';
import { matchOption } from '../steps/match.js';
import { chain, type Step } from '../steps/step.js';
import { BUILT_IN_KEYS, type PartitionKey } from './partition.js';
import { BODY_COLUMNS, HEAD_COLUMNS } from './row.js';

// Checks a `Config` and compiles it, once, into the closures that the pipeline runs.

export const DEFAULT_TABLE = 'logs';
/** What `query` calls the dead letters. */
export const DEAD_VIEW = 'dead_letters';
export const FORMATS = ['ndjson', 'parquet'] as const;
// With this many, the longest key stays under S3's 1,024 bytes.
const MAX_PARTITION_KEYS = 5;

const keysOf = <Table extends object>(table: Table) => Object.keys(table) as (keyof Table & string)[];

const sqlName = z
  .string()
  .regex(/^[a-z][a-z\d_]{0,47}$/, 'use lower-case letters, digits and _, starting with a letter');
const field = z.string().min(1).transform(compiled(parsePlainPath));
const pattern = z.instanceof(RegExp, { error: 'expected a regular expression' });

const parseOption = byForm<Parse>((value) => {
  if (value === false) return z.literal(false).transform(() => PARSERS.text);
  if (value instanceof RegExp) return pattern.transform(compiled((given) => parseOnly(regexParser(given))));
  if (isObject(value)) {
    return options({ vpcFlow: z.string().transform(compiled(vpcFlowParser)) }).transform(({ vpcFlow }) =>
      parseOnly(vpcFlow),
    );
  }
  return oneOf(['auto', ...keysOf(PARSERS)]).transform((name) =>
    name === 'auto' ? parseAutomatically : parseOnly(PARSERS[name]),
  );
});

const joinOption = options({ first: pattern.optional(), continuation: pattern.optional() }).transform(
  compiled(({ first, continuation }) => {
    if (first && !continuation) return (line: string) => line.search(first) < 0;
    if (continuation && !first) return (line: string) => line.search(continuation) >= 0;
    throw new UsageError('give either first or continuation');
  }),
);

const rule = options({
  name: z.string().min(1).optional(),
  match: matchOption.prefault({}),
  parse: parseOption.optional(),
  join: joinOption.optional(),
  steps: z
    .array(z.custom<Step>((step) => typeof step === 'function', "expected a step, such as omit('password')"))
    .transform((steps) => (steps.length > 0 ? chain(steps) : undefined))
    .optional(),
  table: sqlName.refine((name) => name !== DEAD_VIEW, 'this name is taken').optional(),
});

const partitionKey = byForm<PartitionKey>((value) =>
  isObject(value)
    ? options({ name: sqlName, field }).transform(({ name, field }) => ({ name, from: 'data' as const, keys: field }))
    : oneOf(keysOf(BUILT_IN_KEYS)).transform((name) => BUILT_IN_KEYS[name]),
);

const config = options({
  output: z.string().min(1).optional(),
  format: oneOf(FORMATS).default('ndjson'),
  compression: oneOf(['gzip', 'zstd']).default('gzip'),
  partitionBy: z.array(partitionKey).max(MAX_PARTITION_KEYS).prefault(['date', 'hour']),
  columns: z
    .record(z.string(), options({ field, type: oneOf(keysOf(CONVERSIONS)) }))
    .transform((columns) => Object.entries(columns).map(([name, { field, type }]) => ({ name, type, keys: field })))
    .prefault({}),
  rules: z
    .array(rule)
    .transform((rules) => rules.map((rule, index) => ({ ...rule, name: rule.name ?? `rules[${index}]` })))
    .prefault([]),
});

export type Settings = z.output<typeof config>;
export type CompiledRule = Settings['rules'][number];

/** A table's columns and partition keys share one set of names. */
function checkNames({ columns, partitionBy }: Settings): void {
  const taken = new Set([...HEAD_COLUMNS, ...BODY_COLUMNS]);
  const claim = (path: string, name: string, free = true) => {
    const problem = sqlName.safeParse(name).error?.issues[0]?.message;
    if (problem) throw new UsageError(`${path}: ${problem}`);
    if (taken.has(name) || !free)
      throw new UsageError(`${path}: "${name}" is the name of a column or of another partition key. Choose another.`);
    taken.add(name);
  };
  const timeKeys: string[] = [BUILT_IN_KEYS.date.name, BUILT_IN_KEYS.hour.name];
  for (const { name } of columns) claim(`columns.${name}`, name);
  for (const [index, { name, from }] of partitionBy.entries())
    claim(`partitionBy[${index}]`, name, from !== 'data' || !timeKeys.includes(name));
}

export interface Overrides {
  output?: string;
  format?: Settings['format'];
}

/** A flag wins over the environment, which wins over the config. */
export function resolveSettings(given: unknown, flags: Overrides = {}): Settings {
  const settings = checkOptions(config, given);
  checkNames(settings);
  const { LOGWEIR_OUTPUT, LOGWEIR_FORMAT } = process.env;
  const environment = checkOptions(z.object({ LOGWEIR_FORMAT: oneOf(FORMATS).optional() }), {
    LOGWEIR_FORMAT: LOGWEIR_FORMAT || undefined,
  });
  return {
    ...settings,
    output: flags.output ?? (LOGWEIR_OUTPUT || settings.output),
    format: flags.format ?? environment.LOGWEIR_FORMAT ?? settings.format,
  };
}

export const tablesOf = ({ rules }: Settings): string[] => [
  ...new Set([DEFAULT_TABLE, ...rules.flatMap(({ table }) => table ?? [])]),
];
