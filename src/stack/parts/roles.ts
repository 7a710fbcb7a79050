import { functionsOf } from '../functions.js';
import type { FunctionKey, Stack } from '../stack.js';
import {
  ACCOUNT,
  allow,
  arnOf,
  bucketArn,
  type Resources,
  ref,
  role,
  type Statement,
  type Value,
} from '../template.js';
import { machineArn } from './compaction.js';

// What Lambda's poller calls with the function's role. The handler itself never calls Kinesis.
const READ_STREAM = [
  'DescribeStream',
  'DescribeStreamSummary',
  'GetRecords',
  'GetShardIterator',
  'ListShards',
  'ListStreams',
];

const logRights = (logGroup: string) => allow(['logs:CreateLogStream', 'logs:PutLogEvents'], arnOf(logGroup));

// Listing is not narrowed to the prefix: S3 would then answer 403, not 404, for an object that was just compacted.
const lakeRights = ({ bucket, params, keyRights }: Stack, ...more: string[]) => [
  allow(['s3:ListBucket'], bucketArn(bucket)),
  allow(['s3:GetObject', 's3:PutObject', ...more], bucketArn(bucket, `${params.prefix}*`)),
  ...keyRights,
];

// Without the listing, a key that is missing would look like a right that is.
const readRights = (bucket: Value) => [
  allow(['s3:GetObject', 's3:GetObjectVersion'], bucketArn(bucket, '*')),
  allow(['s3:ListBucket'], bucketArn(bucket)),
];

const archiveRights = ({ params: { archiveBucket, archiveKeyArn } }: Stack) => [
  ...(archiveBucket ? readRights(archiveBucket) : []),
  ...(archiveKeyArn ? [allow(['kms:Decrypt'], archiveKeyArn)] : []),
];

const sourceRights = ({ has, streamArn }: Stack) => [
  ...(has.kinesis
    ? [
        allow(
          READ_STREAM.map((action) => `kinesis:${action}`),
          streamArn,
        ),
      ]
    : []),
  ...(has.firehose
    ? [
        allow(['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'], arnOf('LandingQueue')),
        ...readRights(ref('LandingBucket')),
      ]
    : []),
];

const OWN_ACCOUNT = { StringEquals: { 's3:ResourceAccount': ACCOUNT } };

const RIGHTS: Record<FunctionKey, (stack: Stack) => Statement[]> = {
  worker: (stack) => [
    ...sourceRights(stack),
    ...lakeRights(stack),
    allow(['s3:ListBucket'], bucketArn(ref('FailureBucket')), OWN_ACCOUNT),
    allow(['s3:PutObject'], bucketArn(ref('FailureBucket'), '*'), OWN_ACCOUNT),
    ...archiveRights(stack),
  ],
  compactor: (stack) => [...lakeRights(stack, 's3:DeleteObject'), allow(['states:StartExecution'], machineArn(stack))],
  backfill: (stack) => [
    ...lakeRights(stack),
    ...archiveRights(stack),
    ...(stack.has.firehose ? readRights(ref('LandingBucket')) : []),
  ],
};

/** A role for each function. */
export const roles = (stack: Stack): Resources =>
  Object.fromEntries(
    functionsOf(stack.params).map(({ key, id }) => [
      `${id}Role`,
      role('lambda.amazonaws.com', [logRights(`${id}LogGroup`), ...RIGHTS[key](stack)]),
    ]),
  );
