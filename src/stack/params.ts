import * as z from 'zod';
import { UsageError } from '../base/errors.js';

/** In the CDK, a name may be a token for what only the deploy will know. It is taken on trust. */
export const isToken = (text: string): boolean => text.includes('${Token[');

function matching(pattern: string, expected: string) {
  const whole = new RegExp(`^(?:${pattern})$`);
  return z.string().refine((text) => whole.test(text) || isToken(text), `expected ${expected}`);
}

const optional = (pattern: string, expected: string) => matching(`${pattern}|`, expected).default('');
const whole = (least: number, most: number, usual: number) =>
  z.coerce.number<number>().int().min(least).max(most).default(usual);
const bucketName = optional('[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]', "a bucket's name");
const arnOf = (service: string, resource: string) =>
  optional(`arn:[\\w-]+:${service}:[\\w-]+:\\d{12}:${resource}`, `an ARN of ${service}`);

const listOf = (item: z.ZodType<string, string>) =>
  z
    .union(
      [z.string().transform((text) => text.split(',')), z.array(z.string())],
      'expected a list of text. Put a number in quotes',
    )
    .transform((names) => [...new Set(names.map((name) => name.trim()).filter(Boolean))])
    .pipe(z.array(item))
    .default([]);

const logGroups = listOf(matching('[\\w/.#-]{1,512}', 'the whole name of a log group, with no wildcard'));

const flag = (usual: boolean) => z.union([z.boolean(), z.stringbool()], 'expected true or false').default(usual);

const fields = z.strictObject({
  /** What carries the logs to the worker: a Kinesis stream, or Firehose by way of a landing bucket and a queue. */
  transport: z.enum(['kinesis', 'firehose']).default('kinesis'),
  /** While you change `transport`: keeps the other one, and has the worker read what is still in it. */
  bothTransports: flag(false),
  /** Days until the landing bucket's objects expire, and so how long an outage may last. */
  landingDays: whole(1, 365, 3),
  /** The log groups to subscribe. They must exist. */
  logGroups,
  /** Subscribes every log group of the account and region, future ones too. */
  wholeAccount: flag(false),
  /** Log groups to leave out. The stack's own always are. */
  excludeLogGroups: logGroups,
  /** The log groups are copies that log centralization has made, so each event must bring its own origin. */
  centralized: flag(false),
  /** Other accounts that may subscribe their log groups. */
  sourceAccounts: listOf(matching('\\d{12}', "an account's twelve digits")),
  /** An organisation whose accounts may subscribe their log groups. */
  organizationId: optional('o-[a-z0-9]{10,32}', "an organisation's id, such as o-a1b2c3d4e5"),
  /** Your own stream, in place of a new one. */
  streamArn: arnOf('kinesis', 'stream/[\\w.-]+'),
  /** The name of your own bucket, in place of a new one. */
  bucket: bucketName,
  /** The customer-managed key of your stream or bucket. */
  kmsKeyArn: arnOf('kms', 'key/[\\w-]+'),
  /** The lake's folder in the bucket. */
  prefix: z
    .string()
    .regex(/^[\w.=/-]*$/, 'expected letters, digits and _ . = / -')
    .transform((path) => path.replace(/([^/]*)\/*/g, (_, folder) => folder && `${folder}/`))
    .default(''),
  /** The shards of a new stream. 0 is on-demand. */
  shards: whole(0, 100_000, 0),
  /** How long a new stream keeps records, and so how long an outage may last. */
  retentionHours: whole(24, 8760, 72),
  /** Days until dead letters and failed batches expire. */
  deadLetterDays: whole(1, 36_500, 30),
  /** Days until the lake's objects expire. 0 is never. */
  expireDays: whole(0, 36_500, 0),
  /** Days until the lake's objects move to Glacier Instant Retrieval. 0 is never. */
  coldDays: whole(0, 36_500, 0),
  /** The first day that Athena sees, as YYYY-MM-DD. */
  firstDay: z.iso.date('expected a day such as "2026-01-01", in quotes').default('2026-01-01'),
  /** The worker's memory, in MB. */
  memory: whole(256, 10_240, 1024),
  /** Seconds that a batch may wait to fill. */
  batchWindow: whole(1, 300, 300),
  /** Retries before a batch goes to the failure bucket. -1 is no limit. */
  maxRetries: whole(-1, 10_000, -1),
  /** The age in seconds at which a batch goes to the failure bucket. -1 is no limit. */
  maxRecordAge: whole(-1, 604_800, -1).refine((age) => age === -1 || age >= 60, 'expected -1, or at least 60'),
  /** An SNS topic for the alarms. */
  alarmTopicArn: arnOf('sns', '[\\w.-]+'),
  /** Which of logweir's counts become metrics: all, or only those that an alarm reads. */
  metrics: z.enum(['all', 'alarms']).default('all'),
  dashboard: flag(true),
  /** The two alarms on CloudWatch's deliveries, which are billed for each log group. */
  subscriptionAlarms: flag(true),
  /** Minutes with no record before an alarm goes off. 0 is no such alarm. */
  quietMinutes: whole(0, 1440, 0),
  /** An alarm when more than this percentage of a rule's events fail its `check`, or of a column's values misfit. 0 is none. */
  invalidPercent: z.coerce.number<number>().min(0).max(100).default(1),
  /** A schedule for compaction, such as `rate(1 hour)`. */
  compaction: optional('(?:rate|cron)\\(.+\\)', 'a schedule such as rate(1 hour)'),
  /** The most units of a compaction that run at once. Each takes one of the account's concurrent executions. */
  compactionConcurrency: whole(1, 10_000, 5),
  /** The ARN of a policy that bounds each role. */
  permissionsBoundary: optional('arn:[\\w-]+:iam::(?:\\d{12}|aws):policy/[!-~]+', 'the ARN of an IAM policy'),
  /** The name of a bucket to backfill from, by S3 Batch Operations or notifications. */
  archiveBucket: bucketName,
  /** The customer-managed key of that bucket. */
  archiveKeyArn: arnOf('kms', 'key/[\\w-]+'),
  /** The account that owns that bucket, if it is another. */
  archiveAccount: optional('\\d{12}', "an account's twelve digits, in quotes"),
  /** The most objects that a Batch Operations job reads at once. 0 is no limit. */
  backfillConcurrency: whole(0, 10_000, 50),
});

const schema = fields
  .refine(
    ({ transport, bothTransports, streamArn }) => transport === 'kinesis' || bothTransports || !streamArn,
    'streamArn is for transport: kinesis',
  )
  .refine(
    ({ archiveBucket, archiveKeyArn, archiveAccount }) => archiveBucket || !(archiveKeyArn || archiveAccount),
    'archiveKeyArn and archiveAccount are for an archiveBucket',
  )
  .refine(
    ({ logGroups, wholeAccount }) => !wholeAccount || logGroups.length === 0,
    'give logGroups or wholeAccount: with both, events would arrive twice',
  )
  .refine(
    ({ centralized, wholeAccount }) => !centralized || !wholeAccount,
    "centralized needs logGroups: an account's subscription cannot say where an event came from",
  )
  .refine(
    ({ bucket, expireDays, coldDays }) => !bucket || expireDays + coldDays === 0,
    'expireDays and coldDays are for a new bucket: give your own bucket its lifecycle rules yourself',
  )
  .refine(
    ({ expireDays, coldDays }) => expireDays === 0 || coldDays < expireDays,
    'coldDays must be less than expireDays',
  );

export type GivenParams = z.input<typeof fields>;
export type Params = z.output<typeof fields>;

/** From the command line's `NAME=VALUE`. */
export const paramsIn = (flags: string[] = []): Record<string, string> =>
  Object.fromEntries(flags.map((flag) => /^([^=]*)=?(.*)$/s.exec(flag)?.slice(1) ?? []));

/** A mistake stops the deploy. */
export function readParams(given: unknown): Params {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  throw new UsageError(`These parameters of the stack have a mistake:\n${z.prettifyError(result.error)}`);
}
