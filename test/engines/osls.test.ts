import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { functionsOf } from '../../src/stack/functions.js';
import { readParams } from '../../src/stack/params.js';
import { cli, run } from '../support/cli.js';
import { envelope, eventOf, gz, lambdaEvent } from '../support/events.js';
import { configFile, objectsIn, ROOT, rowsIn, save } from '../support/files.js';
import { useS3 } from '../support/s3.js';
import { installed, invoke, KEY, osls, packaged, resolved, STREAM, TOPIC } from '../support/stack.js';
import { problemsIn } from '../support/validator.js';

const s3 = useS3();
const { host, bin } = installed();
const [cwd, other] = [join(host, 'my logs'), join(host, 'other')];
const logweir = (...args) => run(process.execPath, [bin, ...args], { cwd });

let [fresh, given] = [];
beforeAll(async () => {
  await Promise.all([cwd, other].map((project) => run(process.execPath, [bin, 'init', project])));
  configFile(
    'omit',
    "{ rules: [{ steps: [omit('pin')] }, { match: { message: 'flow' }, table: 'vpc_flows' }] }",
    other,
  );
  const file = readFileSync(join(other, 'serverless.yml'), 'utf8');
  save('serverless.yml', file.replace('  worker:\n', '$&    timeout: 200\n    environment: { SALT: a }\n'), other);
  [fresh, given] = await Promise.all([
    packaged(cwd, {
      logGroups: '/ecs/a, /ecs/b,/aws/lambda/logweir-prod-worker',
      ...{ expireDays: 400, coldDays: 30, sourceAccounts: '044455556666', organizationId: 'o-a1b2c3d4e5' },
    }),
    packaged(other, {
      ...{ streamArn: STREAM, bucket: 'lake', prefix: '/team/a/', kmsKeyArn: KEY, firstDay: '2025-06-01' },
      ...{ wholeAccount: true, excludeLogGroups: '/noisy', alarmTopicArn: TOPIC, quietMinutes: 60, maxRetries: 5 },
      ...{ compaction: 'rate(1 hour)', archiveBucket: 'archive', metrics: 'all', dashboard: true },
    }),
  ]);
});

describe('the project that init makes', () => {
  test('replays, tests and type-checks', async () => {
    expect(await logweir('replay', 'events/example', '--out', 'out')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('3 stored'),
    });
    expect(await logweir('test')).toMatchObject({ code: 0, stdout: expect.stringContaining('1 fixture passed') });
    expect(await run(join(ROOT, 'node_modules/.bin/tsc'), [], { cwd })).toMatchObject({ code: 0, stdout: '' });
  });

  test('has short ids', async () => {
    const [row] = (await logweir('replay', 'events/example')).stdout.split('\n');
    expect(JSON.parse(row).id).toMatch(/^[\da-f]{1,36}$/);
  });

  test('is not made over another', async () => expect((await cli(['init', cwd])).code).toBe(2));

  test('says in one line how to get DuckDB', async () => {
    const result = await run(process.execPath, [bin, 'query', 'FROM logs', '--out', '.'], {
      cwd,
      env: { NODE_PATH: '' },
    });
    expect(result).toMatchObject({
      code: 1,
      stderr: 'error: query needs DuckDB. Install it with: npm install @duckdb/node-api\n',
    });
  });
});

test('the template is valid with new resources and with existing ones', () => {
  expect([fresh, given].map(problemsIn)).toEqual([[], []]);
  expect([fresh, given].map(({ ofType }) => ofType('Kinesis::Stream').length)).toEqual([1, 0]);
  expect(['Bucket' in fresh.Resources, 'Bucket' in given.Resources]).toEqual([true, false]);
});

test('the mapping skips nothing, and keeps what it gives up on', () => {
  expect(fresh.ofType('Lambda::EventSourceMapping')).toMatchObject([
    {
      StartingPosition: 'TRIM_HORIZON',
      FunctionResponseTypes: ['ReportBatchItemFailures'],
      BisectBatchOnFunctionError: true,
      MaximumRetryAttempts: -1,
      MaximumRecordAgeInSeconds: -1,
      DestinationConfig: { OnFailure: { Destination: { 'Fn::GetAtt': ['FailureBucket', 'Arn'] } } },
    },
  ]);
  expect(given.ofType('Lambda::EventSourceMapping')).toMatchObject([
    { EventSourceArn: STREAM, MaximumRetryAttempts: 5 },
  ]);
  expect(fresh.ofType('Lambda::Function')).toMatchObject([{ Runtime: 'nodejs24.x', Architectures: ['arm64'] }]);
});

test('the bucket is private, encrypted, TLS-only and retained', () => {
  expect(fresh.Resources.Bucket).toMatchObject({
    DeletionPolicy: 'RetainExceptOnCreate',
    Properties: {
      BucketEncryption: {},
      PublicAccessBlockConfiguration: { RestrictPublicBuckets: true },
    },
  });
  expect(fresh.Resources.BucketPolicy.Properties.PolicyDocument.Statement).toMatchObject([
    { Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
  ]);
});

test("no subscription takes the stack's own log groups", () => {
  expect(fresh.ofType('Logs::SubscriptionFilter').map(({ LogGroupName }) => LogGroupName)).toEqual([
    '/ecs/a',
    '/ecs/b',
  ]);
  const own = given.ofType('Logs::LogGroup').map(({ LogGroupName }) => LogGroupName);
  expect(given.ofType('Logs::AccountPolicy')).toMatchObject([
    { SelectionCriteria: `LogGroupName NOT IN ${JSON.stringify([...own, '/noisy'])}` },
  ]);
});

test('the Glue tables follow the config, and the alarms go to the topic', () => {
  expect(given.ofType('Glue::Table').map(({ TableInput }) => TableInput.StorageDescriptor.Location)).toEqual([
    's3://lake/team/a/logs',
    's3://lake/team/a/vpc_flows',
  ]);
  expect(given.ofType('CloudWatch::Alarm').map(({ AlarmActions }) => AlarmActions)).toEqual(Array(15).fill([TOPIC]));
});

test('the bundle runs in an empty folder, calls just what its role allows, and reports the metrics that are watched', async () => {
  const ACTIONS = {
    ListObjectsV2: 's3:ListBucket',
    GetObject: 's3:GetObject',
    PutObject: 's3:PutObject',
    DeleteObject: 's3:DeleteObject',
  };
  const bucket = await s3.bucket();
  async function callsOf(name, events) {
    const { Properties } = given.Resources[`${name}LambdaFunction`];
    s3.requests = [];
    const output = Properties.Environment.Variables.LOGWEIR_OUTPUT.replace('lake', bucket);
    const { stdout, stderr } = await invoke(given.bundle, Properties, events, output);
    const onLake = given
      .statements(Properties.Role['Fn::GetAtt'][0])
      .filter(({ Resource }) => /:::lake(\/team\/a\/\*)?"/.test(JSON.stringify(Resource).replaceAll('","', '')));
    expect([stderr, new Set(s3.requests.map(({ operation }) => ACTIONS[operation]))]).toEqual([
      '',
      new Set(onLake.flatMap(({ Action }) => Action)),
    ]);
    return JSON.parse(stdout.split('\n')[0]);
  }

  const event = eventOf(['{"pin":1,"n":2}']);
  const later = lambdaEvent([gz(envelope(['{"n":3}'])), Buffer.of(0)], 1);
  const metrics = await callsOf('Worker', [event, { Records: [...event.Records, ...later.Records] }]);
  await callsOf('Compactor', [{ hours: 1e6 }]);
  const lake = join(await s3.download(bucket), 'team/a');
  expect([rowsIn(lake).map(({ data }) => data), objectsIn(lake).length]).toEqual([[{ n: 2 }, { n: 3 }], 2]);

  const alarmed = given
    .ofType('CloudWatch::Alarm')
    .filter(({ Namespace, Dimensions }) => Namespace === 'logweir' && Dimensions[0].Value.endsWith('worker'))
    .map(({ MetricName }) => MetricName);
  const charted = JSON.parse(given.ofType('CloudWatch::Dashboard')[0].DashboardBody['Fn::Sub'][0]).widgets.flatMap(
    ({ properties }) => properties.metrics,
  );
  const watched = [...alarmed, ...charted.filter(([namespace]) => namespace === 'logweir').map(([, name]) => name)];
  expect([alarmed, Object.keys(metrics)]).toEqual([['failures', 'dead'], expect.arrayContaining(watched)]);
});

test('no right is a wildcard, and only the compactor may delete', () => {
  const roles = Object.keys(given.Resources).filter((name) => given.Resources[name].Type === 'AWS::IAM::Role');
  for (const { Action, Resource } of roles.flatMap(given.statements)) {
    expect([Action.join().includes('*'), Resource === '*']).toEqual([false, false]);
  }
  expect(roles.filter((role) => JSON.stringify(given.statements(role)).includes('Delete'))).toEqual(['CompactorRole']);
});

test('rows expire and go cold, the index only expires, and dead letters keep their own time', () => {
  const { Rules } = fresh.Resources.Bucket.Properties.LifecycleConfiguration;
  const fateOf = (key) =>
    Rules.filter(({ Prefix }) => key.startsWith(Prefix)).map((rule) => [rule.ExpirationInDays, rule.Transitions]);
  expect(['logs/dt=1/a', '_index/logs/dt=1/a', '_dead/dt=1/a', 'logs-of-others/a'].map(fateOf)).toEqual([
    [[400, [{ StorageClass: 'GLACIER_IR', TransitionInDays: 30 }]]],
    [[400, undefined]],
    [[30, undefined]],
    [],
  ]);
});

test('the named accounts and the organisation may subscribe to the destination, and it may write for them', () => {
  const { Destination, DestinationRole } = resolved(fresh.Resources);
  const { DestinationPolicy, ...destination } = Destination.Properties;
  const subscribe = {
    Effect: 'Allow',
    Action: ['logs:PutSubscriptionFilter', 'logs:PutAccountPolicy'],
    Resource: `arn:aws:logs:eu-west-1:111122223333:destination:${destination.DestinationName}`,
  };
  expect(destination).toMatchObject({ TargetArn: '<Stream.Arn>', RoleArn: '<DestinationRole.Arn>' });
  expect(JSON.parse(DestinationPolicy).Statement).toEqual([
    { ...subscribe, Principal: { AWS: ['044455556666'] } },
    { ...subscribe, Principal: '*', Condition: { StringEquals: { 'aws:PrincipalOrgID': 'o-a1b2c3d4e5' } } },
  ]);
  const sources = ['111122223333', '044455556666'].map((account) => `arn:aws:logs:eu-west-1:${account}:*`);
  expect(DestinationRole.Properties.AssumeRolePolicyDocument.Statement.map(({ Condition }) => Condition)).toEqual([
    { StringLike: { 'aws:SourceArn': sources } },
    { StringEquals: { 'aws:SourceOrgID': 'o-a1b2c3d4e5' } },
  ]);
  expect([fresh, given].map(({ Outputs }) => 'DestinationArn' in Outputs)).toEqual([true, false]);
});

test("the manual's template for a sender is valid", () => {
  const sender = parse(/```yaml\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/deployment.md'), 'utf8'))[1]);
  expect([Object.keys(sender.Resources), problemsIn(sender)]).toEqual([['Role', 'Subscription'], []]);
});

test('alarms see a worker that is never invoked, a batch that Lambda gave up on, and a quiet stream', () => {
  const [{ MetricsConfig }] = given.ofType('Lambda::EventSourceMapping');
  const alarm = (name) => resolved(given.Resources[`${name}Alarm`].Properties);
  const ofMapping = {
    Namespace: 'AWS/Lambda',
    Dimensions: [{ Name: 'EventSourceMappingUUID', Value: '<WorkerMapping>' }],
  };
  const incoming = { MetricName: 'IncomingRecords', Dimensions: [{ Name: 'StreamName', Value: 'mine' }] };
  expect(MetricsConfig).toEqual({ Metrics: ['EventCount'] });
  expect(alarm('Unread').Metrics).toMatchObject([
    { Id: 'incoming', MetricStat: { Metric: incoming } },
    { Id: 'polled', MetricStat: { Metric: { ...ofMapping, MetricName: 'PolledEventCount' } } },
    { Expression: expect.stringContaining('FILL(polled, 0) == 0'), ReturnData: true },
  ]);
  expect(alarm('NotPolling')).toMatchObject({
    EvaluationPeriods: 1,
    Metrics: [{ MetricStat: { Period: 3600 } }, {}, { Expression: expect.stringContaining('FILL(polled, -1) < 0') }],
  });
  expect(alarm('Throttles')).toMatchObject({ MetricName: 'Throttles', Dimensions: [{ Value: 'logweir-prod-worker' }] });
  expect(alarm('FailedBatches')).toMatchObject({ ...ofMapping, MetricName: 'OnFailureDestinationDeliveredEventCount' });
  expect(alarm('Quiet')).toMatchObject({
    ...incoming,
    Period: 300,
    EvaluationPeriods: 12,
    TreatMissingData: 'breaching',
  });
  expect(fresh.Resources.QuietAlarm).toBeUndefined();
});

test('a job has a function of its own, reads a manifest anywhere in the lake, and notifications reach the worker', () => {
  const { BackfillLambdaFunction, WorkerLambdaFunction, ArchiveNotifications } = resolved(given.Resources);
  expect(WorkerLambdaFunction.Properties).toMatchObject({ Timeout: 200, MemorySize: 1024 });
  expect(BackfillLambdaFunction.Properties).toMatchObject({
    ...{ Handler: 'build/handler.handler', Timeout: 900, ReservedConcurrentExecutions: 50 },
    Environment: { Variables: { SALT: 'a', LOGWEIR_OUTPUT: 's3://lake/team/a/' } },
  });
  expect(ArchiveNotifications.Properties.FunctionName).toBe(resolved(given.Outputs).WorkerArn.Value);

  const may = (role, action, arn) =>
    resolved(given.statements(role)).some(
      ({ Action, Resource }) =>
        Action.includes(action) &&
        [Resource].flat().some((glob) => RegExp(`^${glob.replaceAll('*', '.*')}$`).test(arn)),
    );
  const reads = (role, keys) => keys.map((key) => may(role, 's3:GetObject', `arn:aws:s3:::${key}`));
  const inLake = ['_manifests/a.csv', 'old/_manifests/a.csv', 'logs/a'].map((key) => `lake/team/a/${key}`);
  expect(reads('BatchRole', inLake)).toEqual([true, true, false]);
  expect(['WorkerRole', 'BackfillRole'].flatMap((role) => reads(role, ['archive/a']))).toEqual([true, true]);
  expect(may('BatchRole', 'lambda:InvokeFunction', resolved(given.Outputs).BackfillArn.Value)).toBe(true);
});

test('a scheduled compaction looks back past the run before it', () => {
  const hours = (compaction) => functionsOf(readParams({ compaction }))[1].schedule.input.hours;
  const rates = ['rate(30 minutes)', 'rate(6 hours)', 'rate(1 day)'];
  const crons = ['cron(20 * * * ? *)', 'cron(0 3 * * ? *)', 'cron(0 3 ? * SUN *)', 'cron(0 3 1 * ? *)'];
  expect([...rates, ...crons].map(hours)).toEqual([4, 9, 27, 4, 27, 171, 747]);
  expect(given.ofType('Events::Rule')).toMatchObject([
    { ScheduleExpression: 'rate(1 hour)', Targets: [{ Input: '{"hours":4}' }] },
  ]);
});

test('Athena projects the days from firstDay, and is left to escape the values of keys', () => {
  const [first, second] = [fresh, given].map(({ ofType }) => ofType('Glue::Table')[0].TableInput.Parameters);
  expect([first, second].map((table) => table['projection.dt.range'])).toEqual([
    '2026-01-01,NOW+1DAYS',
    '2025-06-01,NOW+1DAYS',
  ]);
  expect(Object.keys(first)).not.toContain('storage.location.template');
});

test('serverless.yml shows every parameter, at its default but for the cheaper monitoring, and by default no row expires', () => {
  const inFile = parse(readFileSync(join(ROOT, 'serverless.yml'), 'utf8')).params.default;
  const defaults = readParams({ metrics: 'alarms', dashboard: false });
  expect([Object.keys(inFile).sort(), readParams(inFile)]).toEqual([Object.keys(defaults).sort(), defaults]);
  expect(defaults).toMatchObject({ expireDays: 0, coldDays: 0 });
});

test.each([
  { buckett: 'a' },
  { logGroups: '/ecs/*' },
  { maxRecordAge: '5' },
  { logGroups: '/a', wholeAccount: 'true' },
  { sourceAccounts: 44455556666 },
  { firstDay: '2026-02-30' },
  { expireDays: 30, bucket: 'mine' },
  { coldDays: 30, expireDays: 30 },
  { transport: 'sqs' },
  { streamArn: STREAM, transport: 'firehose' },
  { archiveKeyArn: KEY },
])('%j is refused by name', (params) => expect(() => readParams(params)).toThrow(Object.keys(params)[0]));

test('packaging warns of rows that Athena could not reach', async () => {
  configFile('', "{ partitionBy: ['region', 'date'] }", other);
  expect(await osls(other)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Warning: Athena cannot reach rows that have no value for by_region'),
  });
});

test('a mistake in the config, or more log groups than a template holds, stops the packaging', async () => {
  // The shell has this variable, and the function would not.
  configFile('hash', "{ rules: [{ steps: [hash('a', { key: process.env.HOME })] }] }", other);
  const logGroups = Array.from({ length: 480 }, (_, index) => `/ecs/${index}`);
  const results = await Promise.all([osls(other), osls(cwd, { logGroups })]);
  expect(results.map(({ code, stdout, stderr }) => [code, stdout + stderr])).toEqual([
    [1, expect.stringContaining('hash was given an empty key')],
    [1, expect.stringMatching(/has 480 names, and this stack has room for 4[67]\d.*Set wholeAccount/)],
  ]);
});
