import { InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../base/errors.js';
import { DAY, HOUR, MINUTE, SECOND, type TimeRange } from '../base/time.js';
import { LEVELS, type Level } from '../formats/level.js';
import { anyMillis } from '../json/time.js';
import type { Scope } from '../pipeline/plan.js';

/** Every flag, with the one meaning that it has for all verbs. */
export interface Flags {
  out?: string;
  from?: string;
  config?: string;
  format?: 'ndjson' | 'parquet';
  json?: boolean;
  strict?: boolean;
  dryRun?: boolean;
  since?: number;
  until?: number;
  /** `--since` and `--until` as they were typed. */
  typed?: { since?: string; until?: string };
  only?: string[];
  lines?: boolean;
  time?: number;
  logGroup?: string;
  account?: string;
  watch?: boolean;
  jobs?: number;
  rate?: number;
  manifest?: string | true;
  limit?: number;
  csv?: boolean;
  raw?: boolean;
  update?: boolean;
  cloudformation?: boolean;
  database?: string;
  word?: boolean;
  regex?: boolean;
  level?: Level[];
  request?: string;
  follow?: boolean;
  rule?: string[];
  schema?: boolean;
  where?: string[];
  deadLetters?: boolean;
  invalid?: boolean;
  baseline?: number;
  for?: 'terraform' | 'cloudformation';
  param?: string[];
  env?: string[];
  deploy?: 'osls' | 'terraform' | 'cdk';
  file?: string;
  sql?: 'duckdb' | 'athena';
  athena?: string;
  cache?: string;
  stream?: string[];
  context?: number;
  afterContext?: number;
  beforeContext?: number;
}

export function rangeOf({ since = -Infinity, until = Infinity }: Flags): TimeRange {
  if (since >= until) throw new UsageError('--since must be before --until');
  return { since, until };
}

export const scopeOf = (flags: Flags): Scope => ({ ...rangeOf(flags), only: flags.only });

const SPANS: Record<string, number> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };

export function lengthOf(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(text) ?? [];
  return SPANS[unit] && Number(amount) * SPANS[unit];
}

function span(text: string): number {
  const length = lengthOf(text);
  if (!length) throw new InvalidArgumentError('Give a span, such as 90m, 2h or 7d.');
  return Math.round(length);
}

function time(text: string): number {
  const back = lengthOf(text);
  // A few digits alone are more likely a span without its unit, or a year, than a moment in 1970.
  const parsed =
    back !== undefined
      ? Math.max(0, Math.round(Date.now() - back))
      : /^\d{1,8}$/.test(text)
        ? undefined
        : anyMillis(text);
  if (parsed === undefined) {
    throw new InvalidArgumentError(
      'Give a time (2026-03-14T09:30:00Z), a date (2026-03-14) or a span back from now (90m, 2h, 7d).',
    );
  }
  return parsed;
}

function positive(whole: boolean) {
  return (text: string): number => {
    const value = Number(text);
    if (value > 0 && (whole ? Number.isSafeInteger(value) : Number.isFinite(value))) return value;
    throw new InvalidArgumentError(`Give a ${whole ? 'whole ' : ''}number above 0.`);
  };
}

function levels(text: string, others: Level[] = []): Level[] {
  const named = text.split(',').flatMap((word) => {
    const at = LEVELS.findIndex((level) => [level, `${level}+`].includes(word.trim().toLowerCase()));
    if (at < 0) throw new InvalidArgumentError(`Give ${LEVELS.join(', ')}; or warn+ for that and above.`);
    return LEVELS.slice(at, word.includes('+') ? undefined : at + 1);
  });
  return [...others, ...named];
}

function filled(text: string): string {
  if (text === '') throw new InvalidArgumentError('It is empty. Is a variable not set?');
  return text;
}

const text = (flags: string, help: string) => new Option(flags, help).argParser(filled);

const lineCount = (flags: string, help: string) =>
  new Option(flags, help).argParser((count) => (count === '0' ? 0 : positive(true)(count)));

const repeatable = (flags: string, help: string) =>
  new Option(flags, `${help}; may be repeated`).argParser((value, others: string[] = []) => [...others, value]);

/** Each makes the flag; a verb may word its help to fit. */
export const FLAGS = {
  out: (help = "the lake: a directory or s3://bucket/prefix (default: LOGWEIR_OUTPUT, then the config's output)") =>
    text('--out <place>', help),
  from: () => text('--from <place>', 'the lake to read: a directory or s3://bucket/prefix'),
  config: () => text('--config <file>', 'the config (default: logweir.config.ts, if there is one here)'),
  format: (help = 'how rows are stored') => new Option('--format <format>', help).choices(['ndjson', 'parquet']),
  json: (help = 'print the summary as one JSON object') => new Option('--json', help),
  strict: () => new Option('--strict', 'exit with status 1 if there are dead letters'),
  dryRun: () => new Option('--dry-run', 'count, but store and delete nothing'),
  since: (help: string) => new Option('--since <time>', help).argParser(time),
  until: (help: string) => new Option('--until <time>', help).argParser(time),
  only: () => repeatable('--only <glob>', 'only the log groups that match'),
  rule: () => new Option('--rule <name...>', 'the rules of the config to apply; may be repeated'),
  lines: () => new Option('--lines', 'take each line of a plain log file as a message'),
  time: () =>
    new Option('--time <time>', 'the time of input that has none, and with --lines of every line').argParser(time),
  logGroup: () => text('--log-group <name>', 'the log group of input that names none, such as an export'),
  account: () => text('--account <id>', 'the account of input that names none'),
  watch: () => new Option('--watch', 'run again whenever the config or an input changes'),
  jobs: () => new Option('--jobs <count>', 'threads to use (default: one for each core)').argParser(positive(true)),
  rate: () =>
    new Option(
      '--rate <MiB>',
      'MiB a second from each shard (default: 1); for log groups, calls a second, of up to 1 MB each (default: 4)',
    ).argParser(positive(false)),
  manifest: () =>
    new Option(
      '--manifest [place]',
      'store no rows: write an S3 Batch Operations manifest, and print the command that starts its job',
    ),
  limit: (help: string) => new Option('--limit <count>', help).argParser(positive(true)),
  word: () => new Option('--word', 'each text must stand as whole words, which lets the index skip objects'),
  regex: () => new Option('--regex', 'each text is a regular expression'),
  level: () =>
    new Option('--level <levels>', 'only these levels, as error,fatal; warn+ is warn and above').argParser(levels),
  request: () => text('--request <id>', 'only the rows of this request id'),
  where: () =>
    repeatable('--where <condition>', 'only the rows whose data meets it: a path, = != < <= > or >=, and a value'),
  invalid: () => new Option('--invalid', 'only the rows that have failed a check'),
  baseline: () =>
    new Option('--baseline <span>', 'print only what has changed since this span before the range, such as 1d')
      .argParser(span)
      .conflicts('schema'),
  deadLetters: () => new Option('--dead-letters', 'look in dead letters too, which no rule has masked'),
  schema: () => new Option('--schema', "print a config with a schema for each log group's JSON").conflicts('json'),
  follow: () => new Option('--follow', 'go on printing new rows as they are stored'),
  csv: () => new Option('--csv', 'print CSV that is safe to open in a spreadsheet').conflicts('json'),
  for: () => new Option('--for <tool>', 'what to write').choices(['terraform', 'cloudformation']).makeOptionMandatory(),
  param: () => repeatable('--param <name=value>', 'a parameter of the stack'),
  env: () => repeatable('--env <name>', 'a variable that the config reads, which the deploy must then give'),
  deploy: () =>
    new Option('--deploy <tool>', 'the tool that deploys it (default: osls)').choices(['osls', 'terraform', 'cdk']),
  file: () => text('--file <file>', 'read the query from this file'),
  sql: () =>
    new Option('--sql <engine>', 'print the SQL, and run nothing').choices(['duckdb', 'athena']).conflicts('athena'),
  athena: () => text('--athena <workgroup>', 'run it in this Athena workgroup, for a range too large to fetch'),
  cache: () => text('--cache <directory>', 'keep up to 4 GiB of fetched objects here, for the next query'),
  stream: () => repeatable('--stream <glob>', 'only the log streams that match, shown with their names'),
  context: () => lineCount('-C, --context <count>', 'print so many lines of its log stream around each match'),
  afterContext: () => lineCount('-A, --after-context <count>', 'and so many after it'),
  beforeContext: () => lineCount('-B, --before-context <count>', 'and so many before it'),
  raw: () => new Option('--raw', 'print the innermost bytes as they are'),
  update: () => new Option('--update', 'write the rows that come out as the expected ones'),
  cloudformation: () => new Option('--cloudformation', 'print a CloudFormation template instead of Athena DDL'),
  database: () => text('--database <name>', 'the Glue database (default: logweir)'),
};
