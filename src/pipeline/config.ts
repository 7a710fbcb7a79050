import type { ParserName } from '../formats/formats.js';
import type { ValueType } from '../json/convert.js';
import type { Path } from '../json/path.js';
import type { Match } from '../steps/match.js';
import type { Step } from '../steps/step.js';

export interface Config {
  /** Where the lake is: `s3://bucket/prefix` or a directory. `LOGWEIR_OUTPUT` and `--out` win over it. */
  output?: string;
  /** `ndjson` by default. `LOGWEIR_FORMAT` and `--format` win over it. */
  format?: 'ndjson' | 'parquet';
  /** `gzip` by default. `zstd` is faster and smaller, and needs Node.js 22.15 or later. */
  compression?: 'gzip' | 'zstd';
  /** `long` by default: CloudWatch's 56 digits. `short` leaves out the part that repeats the time, and saves a quarter. */
  ids?: 'long' | 'short';
  /** The folders under each table, outermost first. `['date', 'hour']` by default. */
  partitionBy?: ('date' | 'hour' | 'account' | 'region' | 'logGroup' | { name: string; field: Path })[];
  /** The folder's value for an event that has none for a key. Athena cannot ask for the default, which is Hive's own name. */
  missingPartition?: string;
  /** Fields of `data` that also get a typed column of their own, by the column's name. */
  columns?: Record<string, { field: Path; type: ValueType }>;
  /** Makes one event again of a long line that Docker or the CRI has cut into pieces. */
  reassemble?: boolean;
  /** Every rule that matches an event runs on it, in order. */
  rules?: Rule[];
}

type ParserChoice = ParserName | 'auto' | RegExp | { vpcFlow: string };

export interface Rule {
  /** What the summary and dead letters call this rule. `rules[0]` and so on by default. */
  name?: string;
  /** The events that this rule takes; by default all. `parse` and `join` go by account, group and stream alone. */
  match?: Match;
  /**
   * The parser to try: its name, a pattern with named groups, or a flow log's custom format. A list is tried in order,
   * and `'auto'` at its end is the usual parsers. `false` keeps every message as text. The first rule that says so decides.
   */
  parse?: ParserChoice | ParserChoice[] | false;
  /** Joins the lines of one envelope into events, by what a `first` line or a `continuation` line looks like. */
  join?: { first: RegExp } | { continuation: RegExp };
  steps?: Step[];
  /** The table for this rule's rows, instead of `logs`. With several, each has the row. */
  table?: string | string[];
}

/** Gives an editor the config's type. The config is checked when it is used. */
export const defineConfig = (config: Config): Config => config;
