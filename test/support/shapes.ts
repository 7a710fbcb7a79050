import { KEY, STREAM, TOPIC } from './stack.js';

export const BOUNDARY = 'arn:aws:iam::111122223333:policy/boundary';

const OPTIONS = {
  ...{ sourceAccounts: ['444455556666'], organizationId: 'o-a1b2c3d4e5', alarmTopicArn: TOPIC, quietMinutes: 30 },
  ...{ compaction: 'rate(1 hour)', archiveBucket: 'archive', archiveKeyArn: KEY, dashboard: true, metrics: 'all' },
  ...{
    permissionsBoundary: BOUNDARY,
    centralized: true,
    logGroups: Array.from({ length: 6 }, (_, index) => `/ecs/${index}`),
  },
};

/** Parameters that, between them, give every resource and property that a stack can have. */
export const SHAPES = [
  ['the defaults', {}],
  ['Kinesis and every option', { ...OPTIONS, shards: 2, expireDays: 400, coldDays: 30 }],
  ['Firehose and every option', { ...OPTIONS, transport: 'firehose' }],
  ["the user's own stream and bucket", { wholeAccount: true, streamArn: STREAM, bucket: 'lake', kmsKeyArn: KEY }],
];

export const paramFlags = (params) =>
  Object.entries(params).flatMap(([name, value]) => ['--param', `${name}=${value}`]);
