import { Command, CommanderError, type Option } from 'commander';
import { codeOf, messageOf, UsageError } from '../base/errors.js';
import { type Flags, FLAGS as flag } from './flags.js';
import { ownPackage } from './package.js';
import { fail } from './terminal/terminal.js';

interface Verb {
  usage: string;
  does: string;
  flags: Option[];
  examples: string[];
  /** Each verb's code loads when it runs, so that `--help` needs none of it. */
  load(): Promise<{ run(words: string[], flags: Flags): Promise<void> }>;
}

const TIMES = 'an ISO time, a date, or a span such as 2h';
const reading = () => [flag.lines(), flag.time(), flag.logGroup(), flag.account()];

const verbs = (): Verb[] => [
  {
    usage: 'replay <input...>',
    does: 'run events through the pipeline: files, directories, s3:// objects, or - for stdin',
    flags: [
      flag.out('store the rows in this directory or s3://bucket/prefix (default: -, which prints them)'),
      ...[flag.config(), flag.format(), flag.watch(), ...reading(), flag.strict(), flag.json()],
    ],
    examples: ['replay event.json', 'replay events/samples --out out', 'replay app.log --lines --watch'],
    load: () => import('./verbs/replay.js'),
  },
  {
    usage: 'profile [input...]',
    does: 'show what logs hold and cost, by log group, pattern and field, or draft their schema',
    flags: [
      ...[flag.out('read this lake, in place of files'), flag.config()],
      ...[flag.since(`events from this time on: ${TIMES}`), flag.until('events before this time'), flag.only()],
      ...[
        ...reading(),
        flag.level(),
        flag.baseline(),
        flag.schema(),
        flag.json('print every group, pattern and field as one JSON object'),
      ],
    ],
    examples: [
      'profile events/mine',
      'profile --out s3://my-lake --since 1h',
      'profile --out s3://my-lake --since 1h --baseline 1d',
      'profile events/mine --schema > draft.config.ts',
    ],
    load: () => import('./verbs/profile.js'),
  },
  {
    usage: 'backfill <source>',
    does: 'store history from cloudwatch://GLOB, kinesis://NAME, a stream ARN, s3://bucket/prefix or a directory',
    flags: [
      ...[flag.out(), flag.config(), flag.format()],
      flag.since(
        `from this time on: ${TIMES}. Arrival time for a stream (whole records, read with a minute of slack), else event time`,
      ),
      flag.until('up to this time (default: until caught up)'),
      ...[
        flag.only(),
        flag.jobs(),
        flag.rate(),
        ...reading(),
        flag.manifest(),
        flag.dryRun(),
        flag.strict(),
        flag.json(),
      ],
    ],
    examples: [
      "backfill 'cloudwatch:///ecs/*' --since 30d --out s3://my-lake",
      "backfill 'cloudwatch:///ecs/*' --since 1d --until 15m --out s3://my-lake --dry-run",
      'backfill kinesis://logs --since 6h --out s3://my-lake',
      "backfill s3://firehose-archive/2026/03 --only '/ecs/*' --out s3://my-lake",
      'backfill exportedlogs --log-group /ecs/checkout --account 111122223333 --out out',
    ],
    load: () => import('./verbs/backfill.js'),
  },
  {
    usage: 'capture <source>',
    does: 'save events of cloudwatch://GLOB, or records of kinesis://NAME, as a file for replay',
    flags: [
      flag.out('the file, or a directory for it (default: -, which prints it)'),
      flag.since(`from this time on: ${TIMES} (default: the latest ones)`),
      flag.until('up to this time'),
      ...[flag.limit('the most events or records to save (default: 100)'), flag.rate()],
    ],
    examples: [
      "capture 'cloudwatch:///ecs/*' --out events/mine/input.json",
      'capture kinesis://logs --out events/samples/live.json',
      'capture kinesis://logs --since 2h --until 110m --limit 20',
    ],
    load: () => import('./verbs/capture.js'),
  },
  {
    usage: 'redrive',
    does: "run the dead letters through today's config",
    flags: [flag.out(), flag.config(), flag.format(), flag.dryRun(), flag.strict(), flag.json()],
    examples: ['redrive --out out --dry-run', 'redrive --out s3://my-lake'],
    load: () => import('./verbs/redrive.js'),
  },
  {
    usage: 'compact',
    does: 'merge the small objects of closed partitions, remove rows that were delivered twice, and index for search',
    flags: [
      ...[flag.out(), flag.config(), flag.format('convert objects to this format (default: each keeps its own)')],
      ...[
        flag.since(`partitions with events from this time on: ${TIMES}`),
        flag.until('partitions with events before this time'),
      ],
      ...[flag.jobs(), flag.dryRun(), flag.json()],
    ],
    examples: ['compact --out s3://my-lake --since 2d', 'compact --out out --format parquet'],
    load: () => import('./verbs/compact.js'),
  },
  {
    usage: 'scrub',
    does: 'apply named rules of the config to what is stored, in place: to hide a leaked secret, or to erase rows',
    flags: [
      ...[
        flag.rule(),
        flag.out(),
        flag.config(),
        flag.since(`events from this time on: ${TIMES}`),
        flag.until('events before this time'),
      ],
      ...[flag.only(), flag.jobs(), flag.dryRun(), flag.json()],
    ],
    examples: [
      'scrub --rule secrets --out s3://my-lake --since 8d --dry-run',
      "scrub --rule 'erase 4711' --out s3://my-lake",
    ],
    load: () => import('./verbs/scrub.js'),
  },
  {
    usage: 'rewrite',
    does: "write a lake anew in another place, in today's layout and through any named rules",
    flags: [
      ...[flag.from(), flag.out("the new lake (default: LOGWEIR_OUTPUT, then the config's output)"), flag.rule()],
      ...[
        flag.config(),
        flag.format(),
        flag.since(`events from this time on: ${TIMES}`),
        flag.until('events before this time'),
      ],
      ...[flag.only(), flag.jobs(), flag.dryRun(), flag.strict(), flag.json()],
    ],
    examples: [
      "rewrite --from s3://my-lake/v1 --out s3://my-lake/v2 --rule 'mend names' --dry-run",
      'rewrite --from out --out new',
    ],
    load: () => import('./verbs/rewrite.js'),
  },
  {
    usage: 'search [text...]',
    does: 'print the rows that hold every text, in any case and in time order',
    flags: [
      ...[
        flag.out(),
        flag.config(),
        flag.word(),
        flag.regex(),
        flag.where(),
        flag.level(),
        flag.request(),
        flag.deadLetters(),
        flag.invalid(),
        flag.only(),
      ],
      ...[flag.since(`events from this time on: ${TIMES}`), flag.until('events before this time')],
      ...[flag.limit('stop after this many rows'), flag.follow(), flag.json('print the rows as NDJSON')],
      ...[flag.stream(), flag.context(), flag.afterContext(), flag.beforeContext()],
    ],
    examples: [
      "search --out out 'timed out'",
      "search --out out --where 'status>=500' --where user.plan=pro",
      'search --out s3://my-lake --word 6f1c1a52-8c0e-4d0b-9f55-3a7f4f2d9b10',
      "search --out s3://my-lake --level warn+ --only '/ecs/*' --since 10m --follow",
    ],
    load: () => import('./verbs/search.js'),
  },
  {
    usage: 'insights [query]',
    does: 'run a CloudWatch Logs Insights query over the lake; - reads it from stdin',
    flags: [
      ...[flag.file(), flag.out(), flag.config(), flag.since(`events from this time on: ${TIMES} (default: 1h)`)],
      ...[flag.until('events before this time'), flag.only(), flag.cache(), flag.sql(), flag.athena(), flag.database()],
      ...[flag.json('print a JSON object for each row'), flag.csv()],
    ],
    examples: [
      "insights --out s3://my-lake --since 12h 'filter status >= 500 | stats count(*) by bin(5m)'",
      'insights --out s3://my-lake --since 90d --file slow.query --athena primary',
    ],
    load: () => import('./verbs/insights.js'),
  },
  {
    usage: 'query <sql>',
    does: 'run DuckDB over the lake; the tables are logs, dead_letters and any that rules name',
    flags: [
      ...[
        flag.out(),
        flag.config(),
        flag.since(`events from this time on: ${TIMES}`),
        flag.until('events before this time'),
      ],
      ...[flag.only(), flag.cache(), flag.json('print a JSON array of rows'), flag.csv()],
    ],
    examples: [
      "query --out out 'SELECT log_group, count(*) FROM logs GROUP BY ALL'",
      "query --out s3://my-lake --since 2h --csv 'SELECT reason, error FROM dead_letters'",
    ],
    load: () => import('./verbs/query.js'),
  },
  {
    usage: 'schema',
    does: 'print the tables as Athena DDL or CloudFormation',
    flags: [
      ...[flag.out(), flag.config(), flag.format(), flag.database()],
      ...[
        flag.since(
          'the first day that queries can see (default: 2020-01-01). A later one makes queries with no date faster',
        ),
        flag.cloudformation(),
      ],
    ],
    examples: ['schema --out s3://my-lake', 'schema --out s3://my-lake --format parquet --cloudformation'],
    load: () => import('./verbs/schema.js'),
  },
  {
    usage: 'decode [blob]',
    does: 'peel a blob layer by layer: an argument, a file, or stdin',
    flags: [flag.raw()],
    examples: ['decode H4sIAAAAAAAAA6tWSlSyMqwFAK+sG1YHAAAA', 'decode record.bin --raw > payload.json'],
    load: () => import('./verbs/decode.js'),
  },
  {
    usage: 'test [directory]',
    does: 'run each fixture folder (input.*, expected.json) under a directory, by default events',
    flags: [flag.config(), flag.update()],
    examples: ['test', 'test events/checkout --update'],
    load: () => import('./verbs/test.js'),
  },
  {
    usage: 'init <directory>',
    does: 'start a project: a config, a handler, a fixture and the stack',
    flags: [flag.deploy()],
    examples: ['init my-logs', 'init my-logs --deploy terraform'],
    load: () => import('./verbs/init.js'),
  },
  {
    usage: 'build',
    does: 'write the stack as a Terraform module or a CloudFormation template, with its zip',
    flags: [
      flag.for(),
      flag.out('the directory to write to').makeOptionMandatory(),
      flag.config(),
      flag.param(),
      flag.env(),
    ],
    examples: ['build --for terraform --out build --param transport=firehose'],
    load: () => import('./verbs/build.js'),
  },
];

const GROUPS = {
  'Try rules on your logs:': ['init', 'capture', 'profile', 'replay', 'test', 'decode'],
  'Store:': ['build', 'backfill', 'schema'],
  'Read:': ['search', 'insights', 'query'],
  'Mend:': ['redrive', 'scrub', 'rewrite', 'compact'],
};

export function createProgram(): Command {
  const { version, description } = ownPackage();
  const program = new Command('logweir').description(description).version(version, '--version').exitOverride();
  program.configureHelp({ helpWidth: Math.min(process.stdout.columns ?? 100, 120) });
  const all = verbs();
  const grouped = Object.entries(GROUPS).flatMap(([group, names]) =>
    names.flatMap((name) =>
      all.filter(({ usage }) => usage.split(' ')[0] === name).map((verb) => ({ ...verb, group })),
    ),
  );
  for (const { usage, does, flags, examples, load, group } of grouped) {
    const verb = program.command(usage).description(does).helpGroup(group);
    for (const option of flags) verb.addOption(option);
    verb.addHelpText('after', `\nExamples:\n${examples.map((example) => `  logweir ${example}`).join('\n')}`);
    const typed: Flags['typed'] = {};
    for (const name of ['since', 'until'] as const)
      verb.on(`option:${name}`, (text) => Object.assign(typed, { [name]: text }));
    verb.action(async () => (await load()).run(verb.args, { ...verb.opts(), typed }));
  }
  return program.commandsGroup('More:').helpCommand(true);
}

export async function main(argv: string[]): Promise<void> {
  process.stdout.on('error', (error) => {
    // `| head` has what it wanted.
    if (codeOf(error) !== 'EPIPE') fail(`cannot write to standard output: ${messageOf(error)}`);
    process.exit();
  });
  process.stderr.on('error', () => process.exit());
  try {
    await createProgram().parseAsync(argv);
  } catch (error) {
    // Commander has printed its own message.
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else fail(messageOf(error), error instanceof UsageError ? 2 : 1);
  }
}
