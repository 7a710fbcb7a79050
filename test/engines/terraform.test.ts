import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CloudWatchLogs } from '@aws-sdk/client-cloudwatch-logs';
import { Kinesis } from '@aws-sdk/client-kinesis';
import { NodeHttpHandler } from '@smithy/node-http-handler';
import { expect, test } from 'vitest';
import { templateOf } from '../../src/stack/terraform/translate.js';
import { cli } from '../support/cli.js';
import { lambdaEvent } from '../support/events.js';
import { configFile, ROOT } from '../support/files.js';
import { queueEvent } from '../support/notifications.js';
import { BOUNDARY, SHAPES } from '../support/shapes.js';
import { TOPIC, unzipped } from '../support/stack.js';
import { lambda, s3At, sqs } from './support/clients.js';
import { engines, startFunction } from './support/project.js';
import { motoForTofu, tofuProject } from './support/tofu.js';

const MODULE = 'module "logweir" { source = "./build" }';
const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test.each([...SHAPES, ['both transports', { bothTransports: true, metrics: 'alarms', dashboard: false }]])(
  'the module is valid with %s',
  async (_, params) => {
    const config = configFile(
      '',
      "{ columns: { status: { field: 'status', type: 'integer' } }, rules: [{ table: 'a_b' }] }",
    );
    const tofu = await tofuProject(MODULE, params, {
      flags: ['--config', config],
      provider: params.centralized ? 'newest' : 'oldest',
    });
    const problems = JSON.parse(await tofu('validate', '-json')).diagnostics.map(({ summary }) => summary);
    // The provider takes this value since July 2026, and conda-forge's newest is older.
    expect(problems.filter((summary) => !summary.endsWith('got @source.log'))).toEqual([]);
  },
);

test("the manual's examples and init's are valid", async () => {
  const examples = Array.from(read('docs/terraform.md').matchAll(/```hcl\n(.*?)```/gs), ([, code]) => code);
  expect(examples).toHaveLength(2);
  for (const main of [examples.join('\n'), read('infra/terraform/main.tf')])
    expect(await (await tofuProject(main, {}))('validate')).toContain('Success');
});

test('text stays text', async () => {
  const texts = ['#{a}', '%{ if }', '##{a}', '###{', '%%{', '#', '"#{file("x")}"\\'].map((text) =>
    text.replaceAll('#', '$'),
  );
  const tofu = await tofuProject('', {});
  tofu.write('texts.tf.json', JSON.stringify({ output: { texts: { value: texts.map(templateOf) } } }));
  await tofu('apply', '-auto-approve');
  expect(JSON.parse(await tofu('output', '-json')).texts.value).toEqual(texts);
});

/** What moto takes, and does not give back. */
const FORGOTTEN = [
  'aws_kinesis_stream.tags',
  'aws_kinesis_stream.tags_all',
  'aws_cloudwatch_log_subscription_filter.distribution',
];

/** moto gives a queue's redrive policy back with spaces. */
const spelling = (value) => JSON.stringify(value)?.replace(/([:,]) /g, '$1');

const s3 = s3At(engines.moto);
const logs = new CloudWatchLogs({ endpoint: engines.moto });
const kinesis = new Kinesis({ endpoint: engines.moto, requestHandler: new NodeHttpHandler() });

/** What Lambda's poller would give the function of a mapping. */
async function polled({ EventSourceArn }) {
  const name = EventSourceArn.split(/[:/]/).at(-1);
  if (EventSourceArn.includes(':sqs:')) {
    const { QueueUrl } = await sqs('GetQueueUrl', { QueueName: name });
    return queueEvent(
      ...(await sqs('ReceiveMessage', { QueueUrl, MaxNumberOfMessages: 10 })).Messages.map(({ Body }) => Body),
    );
  }
  const records = [];
  for (const { ShardId } of (await kinesis.listShards({ StreamName: name })).Shards) {
    const { ShardIterator } = await kinesis.getShardIterator({
      StreamName: name,
      ShardId,
      ShardIteratorType: 'TRIM_HORIZON',
    });
    records.push(...(await kinesis.getRecords({ ShardIterator })).Records);
  }
  return lambdaEvent(records.map(({ Data }) => Data));
}

test.concurrent.for([
  ['kinesis', 100],
  ['firehose', 2],
])(
  'apply creates %s, and lines reach the lake through what it created',
  { timeout: 900_000 },
  async ([transport, count], { expect, onTestFinished }) => {
    const groups = Array.from({ length: count }, (_, index) => `/${transport}/${index}`);
    for (const logGroupName of groups) await logs.createLogGroup({ logGroupName });
    const main = `module "logweir" {
    source = "./build"
    name = "by-${transport}"
    log_groups = ${JSON.stringify([...groups, `/aws/lambda/by-${transport}-worker`])}
    alarm_topic_arn = "${TOPIC}"
    permissions_boundary = "${BOUNDARY}"
    environment = { TEAM = "platform" }
    tags = { team = "platform" }
  }
  output "lake" { value = module.logweir.Lake }`;
    const { endpoint, subscribed } = await motoForTofu(onTestFinished);
    const flags = [
      '--env',
      'TEAM',
      '--config',
      configFile('set', '{ rules: [{ steps: [set({ team: process.env.TEAM })] }] }'),
    ];
    const params = {
      transport,
      compaction: 'rate(1 hour)',
      archiveBucket: 'archive',
      sourceAccounts: '444455556666',
      coldDays: 30,
    };
    const tofu = await tofuProject(main, params, { flags, endpoint });
    await tofu('apply', '-auto-approve');
    expect(subscribed.most).toBeLessThan(10);
    expect(subscribed.all).toBe(count);

    await tofu('plan', '-out', 'plan');
    const changes = JSON.parse(await tofu('show', '-json', 'plan'))
      .resource_changes.filter(({ change }) => change.actions[0] !== 'no-op')
      .flatMap(({ type, change: { before, after } }) =>
        Object.keys({ ...before, ...after })
          .filter((key) => spelling(before?.[key]) !== spelling(after?.[key]))
          .map((key) => `${type}.${key}`),
      );
    expect([...new Set(changes)].filter((change) => !FORGOTTEN.includes(change))).toEqual([]);

    // The buckets take only TLS, which loopback does not speak.
    for (const { Name: Bucket } of (await s3.listBuckets({})).Buckets)
      if (Bucket.startsWith(`by-${transport}-`)) await s3.deleteBucketPolicy({ Bucket });
    const stream = { logGroupName: groups.at(-1), logStreamName: 'one' };
    await logs.createLogStream(stream);
    await logs.putLogEvents({
      ...stream,
      logEvents: [1, 2].map((n) => ({ message: JSON.stringify({ n }), timestamp: Date.now() })),
    });
    const { Configuration } = await lambda(`functions/by-${transport}-worker`);
    const { EventSourceMappings } = await lambda(`event-source-mappings/?FunctionName=by-${transport}-worker`);
    const zip = readFileSync(tofu.zip);
    expect([Configuration.CodeSha256, EventSourceMappings.length]).toEqual([hash('sha256', zip, 'base64'), 1]);
    const env = { AWS_ENDPOINT_URL: engines.moto };
    const worker = startFunction(
      unzipped(zip),
      Configuration,
      { ...Configuration.Environment.Variables, ...env },
      onTestFinished,
    );
    expect(await worker(await polled(EventSourceMappings[0]))).toEqual({ batchItemFailures: [] });
    const lake = await tofu('output', '-raw', 'lake');
    const { stdout } = await cli(['insights', 'stats sum(n) by team', '--out', lake, '--json'], { env });
    expect(stdout).toBe('{"team":"platform","sum(n)":3}\n');
  },
);
