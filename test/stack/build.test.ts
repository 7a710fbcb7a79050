import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { translate } from '../../src/stack/terraform/translate.js';
import { cli } from '../support/cli.js';
import { eventOf } from '../support/events.js';
import { configFile, filesUnder, rowsIn, scratch } from '../support/files.js';
import { BOUNDARY, paramFlags, SHAPES } from '../support/shapes.js';
import { invoke, resolved, templateOf, unzipped } from '../support/stack.js';
import { problemsIn } from '../support/validator.js';

async function build(target, flags = [], options = {}) {
  const out = scratch();
  const result = await cli(['build', '--for', target, '--out', out, ...flags], options);
  expect(result.code, result.stderr).toBe(0);
  const [zip, json] = filesUnder(out)
    .sort()
    .map((name) => readFileSync(join(out, name)));
  return { ...result, zip, text: String(json), json: JSON.parse(json) };
}

test.each(SHAPES)('%s: the template is valid, and the module has each of its resources', async (_, params) => {
  const [template, module] = await Promise.all(
    ['cloudformation', 'terraform'].map((target) => build(target, paramFlags(params))),
  );
  expect(problemsIn(template.json)).toEqual([]);
  expect(template.text + module.text).not.toContain('\ue000');
  const ids = Object.keys(template.json.Resources).filter((id) => !/^Subscription[\da-f]{16}$/.test(id));
  expect(Object.values(module.json.resource).flatMap(Object.keys)).toEqual(expect.arrayContaining(ids));
  expect(Object.keys(module.json.output)).toEqual(Object.keys(template.json.Outputs));
  expect(module.json.provider).toBeUndefined();
  for (const bucket of Object.values(module.json.resource.aws_s3_bucket))
    expect(bucket.lifecycle).toEqual({ prevent_destroy: true });
});

test.each([
  [{ Type: 'AWS::SNS::Topic', Properties: {} }, 'the type AWS::SNS::Topic'],
  [{ Type: 'AWS::SQS::Queue', Properties: { DelaySeconds: 0 } }, 'the property DelaySeconds of AWS::SQS::Queue'],
  [
    {
      Type: 'AWS::S3::Bucket',
      Properties: { LifecycleConfiguration: { Rules: [{ Id: 'a', ObjectSizeLessThan: 1 }] } },
    },
    'Rules.0.ObjectSizeLessThan',
  ],
  [{ Type: 'AWS::SQS::QueuePolicy', Properties: { Queues: ['a', 'b'] } }, 'Queues.1'],
  [{ Type: 'AWS::SQS::Queue', Properties: { VisibilityTimeout: { 'Fn::If': [] } } }, 'the function Fn::If'],
])('what has no translation is an error: %j', (One, what) => {
  expect(() => translate({ Resources: { One }, Outputs: {} })).toThrow(what);
});

test('the same input gives the same bytes in another folder and time zone, and the zip stores rows by the config', async () => {
  const [first, second] = await Promise.all(
    ['UTC', 'Asia/Tokyo'].map((TZ) =>
      build('terraform', ['--config', configFile('mask', "{ rules: [{ steps: [mask('secret')] }] }")], { env: { TZ } }),
    ),
  );
  expect([first.text, first.zip.equals(second.zip)]).toEqual([second.text, true]);
  const [bundle, lake] = [unzipped(first.zip), scratch()];
  await invoke(
    bundle,
    { Handler: first.json.resource.aws_lambda_function.WorkerLambdaFunction.handler },
    [eventOf(['password=x'])],
    lake,
  );
  expect(rowsIn(lake)).toMatchObject([{ message: 'password=[REDACTED]' }]);
});

test('a variable that the config reads is asked of the deploy, and its value is in no file', async () => {
  const flags = [
    '--config',
    configFile('hash', "{ rules: [{ steps: [hash(['user'], { key: process.env.HASH_KEY })] }] }"),
  ];
  const env = { HASH_KEY: 'a key that is long enough to be one' };
  expect((await build('terraform', flags, { env })).stderr).toContain('Name it with --env');
  const { json, text, stderr } = await build('cloudformation', [...flags, '--env', 'HASH_KEY'], { env });
  expect([json.Parameters.EnvHASHKEY.NoEcho, text.includes(env.HASH_KEY), stderr]).toEqual([true, false, '']);
  expect(json.Resources.WorkerLambdaFunction.Properties.Environment.Variables.HASH_KEY).toEqual({ Ref: 'EnvHASHKEY' });
  expect(await cli(['build', '--for', 'terraform', '--out', scratch(), ...flags])).toMatchObject({ code: 2 });
});

test.each([['shard=2'], ['memory=1'], ['centralized=true', 'wholeAccount=true']])(
  '%s is refused',
  async (...params) => {
    const out = scratch();
    const { code } = await cli([
      'build',
      '--for',
      'terraform',
      '--out',
      out,
      ...params.flatMap((param) => ['--param', param]),
    ]);
    expect([code, filesUnder(out)]).toEqual([2, []]);
  },
);

test('centralized logs bring their origin, roles are bounded, and compaction is patient, small and watched', async () => {
  const { json } = await build('cloudformation', paramFlags({ ...SHAPES[2][1], compactionConcurrency: 7 }));
  const { ofType, statements, Resources } = templateOf(resolved(json));
  expect(ofType('Logs::SubscriptionFilter')[0].EmitSystemFields).toEqual([
    '@aws.account',
    '@aws.region',
    '@source.log',
  ]);
  expect(new Set(ofType('IAM::Role').map((role) => role.PermissionsBoundary))).toEqual(new Set([BOUNDARY]));
  expect(JSON.stringify(statements('BackfillRole'))).toContain('<LandingBucket>/*');
  expect(
    statements('CompactionRole')
      .at(-1)
      .Resource.map((arn) => arn.split('compaction')[1]),
  ).toEqual(['/*', ':*']);
  const { MaxConcurrency, ItemProcessor } = JSON.parse(Resources.CompactionMachine.Properties.DefinitionString).States
    .RunUnits;
  const { Retry, Catch } = ItemProcessor.States.RunUnit;
  expect([MaxConcurrency, Retry[0], ItemProcessor.States[Catch[0].Next].Result]).toMatchObject([
    7,
    { ErrorEquals: ['Lambda.TooManyRequestsException'], MaxAttempts: 10 },
    'failed',
  ]);
  expect(JSON.stringify(Resources.CompactionMachineAlarm)).toContain('ExecutionsFailed');
});

test.each([
  ['terraform', ['main.tf'], []],
  ['cdk', ['app.mjs', 'cdk.json'], ['aws-cdk', 'aws-cdk-lib', 'constructs']],
  ['osls', ['infra/compaction.ts', 'infra/handler.ts', 'infra/plugin.mjs', 'serverless.yml'], ['osls']],
])('init --deploy %s has the files and packages of that tool alone', async (tool, files, packages) => {
  const project = scratch();
  await cli(['init', project, '--deploy', tool]);
  expect(
    filesUnder(project)
      .filter((name) => !/^(events|\.git|package|tsconfig|logweir)/.test(name))
      .sort(),
  ).toEqual(files);
  const { devDependencies } = JSON.parse(readFileSync(join(project, 'package.json')));
  expect(Object.keys(devDependencies).filter((name) => !/^(@|typescript)/.test(name))).toEqual(packages);
});
