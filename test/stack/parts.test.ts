import { expect, test } from 'vitest';
import { glueTables } from '../../src/lake/catalog.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { describeStack } from '../../src/stack/describe.js';
import { functionResources } from '../../src/stack/function-resources.js';
import { readParams } from '../../src/stack/params.js';
import { stackOf } from '../../src/stack/stack.js';
import { KEY, resolved, templateOf } from '../support/stack.js';
import { problemsIn } from '../support/validator.js';

/** The template for some parameters, with its references worked out. Packaging is tested beside this. */
function stackWith(params, config = {}) {
  const warnings = [];
  const stack = stackOf(readParams(params), {
    name: 'logs',
    nameOf: (key) => `logs-${key}`,
    tables: () => glueTables(resolveSettings(config), 's3://lake', { database: 'logs', firstDay: '2026-01-01' }),
    warn: (text) => warnings.push(text),
  });
  const template = describeStack(stack);
  Object.assign(template.Resources, functionResources(stack, { S3Bucket: 'code', S3Key: 'code.zip' }, {}));
  const { Resources, ...rest } = templateOf(resolved(template));
  return { ...rest, Resources, template, warnings, of: (id) => Resources[id]?.Properties };
}

const FIREHOSE = { transport: 'firehose', logGroups: '/a', sourceAccounts: '444455556666', landingDays: 5 };
const targetsOf = ({ of, ofType }) => [
  ofType('Logs::SubscriptionFilter')[0].DestinationArn,
  of('Destination').TargetArn,
];

test('with Firehose, envelopes land as they come in a private bucket that expires, and a queue feeds the worker', () => {
  const stack = stackWith({ ...FIREHOSE, quietMinutes: 30 });
  const { of, template } = stack;
  expect(problemsIn(template)).toEqual([]);
  expect(JSON.stringify(template)).not.toMatch(/AWS(::|\/)Kinesis\b|kinesis:|Distribution/);
  expect(targetsOf(stack)).toEqual(['<Firehose.Arn>', '<Firehose.Arn>']);
  expect(of('Firehose').ExtendedS3DestinationConfiguration).toEqual({
    ...{ BucketARN: '<LandingBucket.Arn>', RoleARN: '<FirehoseRole.Arn>', CompressionFormat: 'UNCOMPRESSED' },
    BufferingHints: { IntervalInSeconds: 300, SizeInMBs: 64 },
  });
  expect(of('LandingBucket')).toMatchObject({
    PublicAccessBlockConfiguration: { RestrictPublicBuckets: true },
    LifecycleConfiguration: { Rules: [{ Prefix: '', ExpirationInDays: 5 }] },
    NotificationConfiguration: { QueueConfigurations: [{ Queue: '<LandingQueue.Arn>' }] },
  });
  expect(of('LandingQueue').RedrivePolicy.deadLetterTargetArn).toBe('<DeadQueue.Arn>');
  expect(of('LandingQueue').VisibilityTimeout).toBeGreaterThanOrEqual(6 * of('WorkerLambdaFunction').Timeout);
  expect(stack.ofType('Lambda::EventSourceMapping')).toMatchObject([
    { EventSourceArn: '<LandingQueue.Arn>', FunctionResponseTypes: ['ReportBatchItemFailures'] },
  ]);
  expect(stack.statements('WorkerRole')).toContainEqual(
    expect.objectContaining({
      Action: expect.arrayContaining(['s3:GetObject']),
      Resource: 'arn:aws:s3:::<LandingBucket>/*',
    }),
  );
});

test("Firehose's alarms cover throttling, delivery, an old or dead message, and a worker that never runs", () => {
  const { of } = stackWith(FIREHOSE);
  const watched = (name) => [of(`${name}Alarm`).MetricName, of(`${name}Alarm`).Dimensions[0].Value];
  expect(['FirehoseThrottling', 'FirehoseDelivery', 'OldMessage', 'DeadMessage'].map(watched)).toEqual([
    ['ThrottledRecords', '<Firehose>'],
    ['DeliveryToS3.DataFreshness', '<Firehose>'],
    ['ApproximateAgeOfOldestMessage', '<LandingQueue.QueueName>'],
    ['ApproximateNumberOfMessagesVisible', '<DeadQueue.QueueName>'],
  ]);
  expect(of('IdleAlarm').Metrics.map(({ MetricStat }) => MetricStat?.Metric.MetricName)).toEqual([
    'IncomingRecords',
    'Invocations',
    undefined,
  ]);
});

test.each([
  ['kinesis', 'firehose', '<Firehose.Arn>'],
  ['firehose', 'kinesis', '<Stream.Arn>'],
])('on the way from %s to %s, new events take the new one and the old one is still read', (from, to, target) => {
  const before = stackWith({ ...FIREHOSE, transport: from });
  const during = stackWith({ ...FIREHOSE, transport: to, bothTransports: true });
  expect(Object.keys(during.Resources)).toEqual(expect.arrayContaining(Object.keys(before.Resources)));
  expect(targetsOf(during)).toEqual([target, target]);
  expect(during.ofType('Lambda::EventSourceMapping')).toHaveLength(2);
  for (const role of ['WorkerRole', 'SubscriptionRole', 'DestinationRole']) {
    expect(during.statements(role)).toEqual(expect.arrayContaining(before.statements(role)));
  }
});

test('an alarm on a metric that Lambda dates at the start looks back past the longest invocation', () => {
  const { of } = stackWith({ compaction: 'rate(1 hour)' });
  for (const { Period, EvaluationPeriods, DatapointsToAlarm } of ['Errors', 'IteratorAge', 'Compaction'].map((name) =>
    of(`${name}Alarm`),
  )) {
    expect(Period * (EvaluationPeriods - 1)).toBeGreaterThan(of('CompactorLambdaFunction').Timeout);
    expect(DatapointsToAlarm).toBe(1);
  }
});

test('at most four subscriptions are made at once', () => {
  const { Resources } = stackWith({ logGroups: Array.from({ length: 100 }, (_, index) => `/ecs/${index}`) });
  let waiting = Object.keys(Resources).filter((id) => Resources[id].Type === 'AWS::Logs::SubscriptionFilter');
  const waves = [];
  while (waiting.length > 0 && waves.length < 100) {
    const later = waiting.filter((id) => Resources[id].DependsOn?.some((other) => waiting.includes(other)));
    waves.push(waiting.length - later.length);
    waiting = later;
  }
  expect(waves).toEqual(Array(25).fill(4));
});

test('subscriptions emit the region when the config partitions by it, and the whole account is warned of', () => {
  const config = { partitionBy: ['region', 'date'] };
  const emitted = (config) =>
    stackWith({ logGroups: '/a' }, config).ofType('Logs::SubscriptionFilter')[0].EmitSystemFields;
  expect([config, {}].map(emitted)).toEqual([['@aws.region'], undefined]);
  expect(stackWith({ wholeAccount: true }, config).warnings).toEqual([expect.stringContaining('region')]);
});

test('a notification that Lambda gives up on goes to the failure bucket', () => {
  expect(stackWith({}).of('WorkerLambdaEvConf').DestinationConfig).toEqual({
    OnFailure: { Destination: '<FailureBucket.Arn>' },
  });
});

test('an archive may have its own key, and another owner', () => {
  const { of, statements } = stackWith({
    archiveBucket: 'archive',
    archiveKeyArn: KEY,
    archiveAccount: '444455556666',
  });
  for (const role of ['WorkerRole', 'BackfillRole']) {
    expect(statements(role)).toContainEqual({ Effect: 'Allow', Action: ['kms:Decrypt'], Resource: KEY });
  }
  expect(of('ArchiveNotifications').SourceAccount).toBe('444455556666');
});

test('monitoring that is billed by the metric or the log group can be left out', () => {
  const lean = stackWith({ metrics: 'alarms', dashboard: false, subscriptionAlarms: false });
  const full = stackWith({});
  expect(Object.keys(full.Resources).filter((id) => !lean.Resources[id])).toEqual([
    'SubscriptionThrottlingAlarm',
    'SubscriptionErrorsAlarm',
    'Dashboard',
  ]);
  const variable = ({ of }) => of('WorkerLambdaFunction').Environment.Variables.LOGWEIR_METRICS;
  expect([lean, full].map(variable)).toEqual(['alarms', undefined]);
});

test('the compactor is told its state machine and may start it, and an alarm reads `behind`', () => {
  const { of, statements } = stackWith({ compaction: 'rate(1 hour)' });
  const arn = `arn:aws:states:eu-west-1:111122223333:stateMachine:${of('CompactionMachine').StateMachineName}`;
  expect(of('CompactorLambdaFunction').Environment.Variables.LOGWEIR_COMPACTION_MACHINE).toBe(arn);
  expect(statements('CompactorRole')).toContainEqual({
    Effect: 'Allow',
    Action: ['states:StartExecution'],
    Resource: arn,
  });
  expect(of('BehindAlarm')).toMatchObject({ MetricName: 'behind', Dimensions: [{ Value: 'logs-compactor' }] });
});

test('only a config with a typed column or a check gets the alarm on invalid rows, at the share that is asked for', () => {
  const columns = { n: { field: 'n', type: 'integer' } };
  const alarmOf = (...given) => stackWith(...given).Resources.InvalidAlarm?.Properties;
  expect(alarmOf({ invalidPercent: '2.5' }, { columns })).toMatchObject({
    ...{ MetricName: 'invalidPercent', Threshold: 2.5 },
    AlarmDescription: expect.stringContaining('logweir search --invalid'),
  });
  expect([alarmOf({}), alarmOf({ invalidPercent: 0 }, { columns })]).toEqual([undefined, undefined]);
});
