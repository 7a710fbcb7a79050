import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readParams } from '../../src/stack/params.js';
import { stream } from '../../src/stack/parts/stream.js';
import { subscriptions } from '../../src/stack/parts/subscriptions.js';
import { stackOf } from '../../src/stack/stack.js';
import { stream as formerStream } from '../released/0.1-project/infra/stack/stream.mjs';
import { ROOT, save } from '../support/files.js';
import { BOUNDARY } from '../support/shapes.js';
import { installed, packaged, resolved, TOPIC } from '../support/stack.js';

// The properties whose change replaces a resource, from CloudFormation's reference.
const REPLACING = {
  'AWS::CloudWatch::Alarm': ['AlarmName'],
  'AWS::CloudWatch::Dashboard': ['DashboardName'],
  'AWS::Events::Rule': ['Name', 'EventBusName'],
  'AWS::Glue::Database': ['CatalogId', 'DatabaseName', 'DatabaseInput.Name'],
  'AWS::Glue::Table': ['CatalogId', 'DatabaseName', 'TableInput.Name'],
  'AWS::IAM::Role': ['Path', 'RoleName'],
  'AWS::Kinesis::Stream': ['Name'],
  'AWS::KinesisFirehose::DeliveryStream': ['DeliveryStreamName', 'DeliveryStreamType'],
  'AWS::SQS::Queue': ['QueueName', 'FifoQueue'],
  'AWS::SQS::QueuePolicy': [],
  'AWS::Lambda::EventInvokeConfig': ['FunctionName', 'Qualifier'],
  'AWS::Lambda::EventSourceMapping': ['EventSourceArn', 'StartingPosition', 'StartingPositionTimestamp'],
  'AWS::Lambda::Function': ['FunctionName', 'PackageType'],
  'AWS::Lambda::Permission': ['Action', 'FunctionName', 'Principal', 'SourceAccount', 'SourceArn'],
  'AWS::Logs::AccountPolicy': ['PolicyName', 'PolicyType'],
  'AWS::Logs::Destination': ['DestinationName'],
  'AWS::Logs::LogGroup': ['LogGroupName'],
  'AWS::Logs::SubscriptionFilter': ['FilterName', 'LogGroupName'],
  'AWS::S3::Bucket': ['BucketName'],
  'AWS::S3::BucketPolicy': ['Bucket'],
  'AWS::StepFunctions::StateMachine': ['StateMachineName', 'StateMachineType'],
};

const identities = ({ Resources }) =>
  Object.entries(resolved(Resources)).map(([id, { Type, Properties, DeletionPolicy }]) => [
    ...[id, Type, DeletionPolicy?.startsWith('Retain')],
    ...REPLACING[Type].map((path) => path.split('.').reduce((value, key) => value?.[key], Properties)),
  ]);

const PARAMS = {
  logGroups: '/ecs/a,/ecs/b',
  compaction: 'rate(1 hour)',
  archiveBucket: 'archive',
  alarmTopicArn: TOPIC,
};

let [before, after] = [];
beforeAll(async () => {
  const cwd = join(installed().host, 'project');
  cpSync(join(ROOT, 'test/released/0.1-project'), cwd, { recursive: true });
  before = await packaged(cwd, PARAMS);
  // The steps of the changelog.
  for (const name of ['stack', 'bundle.mjs', 'params.mjs']) rmSync(join(cwd, 'infra', name), { recursive: true });
  save('infra/plugin.mjs', "export { default } from 'logweir/osls';\n", cwd);
  after = await packaged(cwd, PARAMS);
});

test('a project of 0.1 still packages, and moving it over replaces none of its resources', () => {
  expect(identities(before).length).toBeGreaterThan(20);
  expect(identities(after)).toEqual(expect.arrayContaining(identities(before)));
  expect(after.Outputs).toMatchObject(before.Outputs);
});

test("nor does it replace the account's subscription", () => {
  const params = readParams({ wholeAccount: true });
  const known = stackOf(params, { name: 'logweir-prod', nameOf: String });
  const then = identities({ Resources: formerStream(known) });
  const now = identities({ Resources: { ...stream(known), ...subscriptions(known, {}) } });
  expect([now, now.flat()]).toEqual([then, expect.arrayContaining(['AccountSubscription'])]);
});

test('it gains the alarms and the function for jobs, and its tables show the days that they did', () => {
  expect(
    Object.keys(after.Resources)
      .filter((id) => !before.Resources[id])
      .sort(),
  ).toEqual([
    ...['BackfillLambdaFunction', 'BackfillLogGroup', 'BackfillRole'],
    ...['BehindAlarm', 'CompactionMachine', 'CompactionMachineAlarm', 'CompactionRole'],
    ...['FailedBatchesAlarm', 'NotPollingAlarm', 'ThrottlesAlarm', 'UnreadAlarm', 'WorkerLambdaEvConf'],
  ]);
  expect(after.Resources.BackfillLambdaFunction.Properties.ReservedConcurrentExecutions).toBeUndefined();
  for (const id of ['Stream', 'Bucket', 'SubscriptionRole']) {
    expect(resolved(after.Resources[id].Properties)).toEqual(resolved(before.Resources[id].Properties));
  }
  const [then, now] = [before, after].map(({ Resources }) => JSON.stringify(resolved(Resources.Tablelogs)));
  expect(JSON.parse(now)).toEqual(JSON.parse(then.replace('/logs/"', '/logs"')));
});

test('a project of 0.2 packages unchanged, replaces none of its resources, and keeps its metrics', async () => {
  const cwd = join(installed().host, 'project');
  cpSync(join(ROOT, 'test/released/0.2-project'), cwd, { recursive: true });
  const then = JSON.parse(readFileSync(join(cwd, 'template.json')));
  const now = await packaged(cwd, { ...PARAMS, sourceAccounts: '444455556666', quietMinutes: 30 });
  expect(identities(now)).toEqual(expect.arrayContaining(identities(then)));
  expect(now.Outputs).toMatchObject(then.Outputs);
  const metricsOf = ({ Resources }) =>
    JSON.parse(Resources.Dashboard.Properties.DashboardBody['Fn::Sub'][0]).widgets.flatMap(
      ({ properties }) => properties.metrics,
    );
  expect(metricsOf(now)).toEqual(expect.arrayContaining(metricsOf(then)));
  expect(now.Resources.WorkerLambdaFunction.Properties.Environment).toEqual(
    then.Resources.WorkerLambdaFunction.Properties.Environment,
  );
});

test("a project of 0.3 packages unchanged, replaces none of its resources, and its provider's boundary is honoured", async () => {
  const cwd = join(installed().host, 'project');
  cpSync(join(ROOT, 'test/released/0.3-project'), cwd, { recursive: true });
  const bounded = `  iam: { role: { permissionsBoundary: "${BOUNDARY}" } }\n  runtime:`;
  save('serverless.yml', readFileSync(join(cwd, 'serverless.yml'), 'utf8').replace('  runtime:', bounded), cwd);
  const then = JSON.parse(readFileSync(join(cwd, 'template.json')));
  const now = await packaged(cwd, { ...PARAMS, bothTransports: true });
  expect(identities(now)).toEqual(expect.arrayContaining(identities(then)));
  expect(now.Outputs).toMatchObject(then.Outputs);
  expect(new Set(now.ofType('IAM::Role').map((role) => role.PermissionsBoundary))).toEqual(new Set([BOUNDARY]));
});
