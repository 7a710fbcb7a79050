import { UsageError } from '../base/errors.js';
import { alarms } from './parts/alarms.js';
import { backfill } from './parts/backfill.js';
import { buckets } from './parts/buckets.js';
import { catalog } from './parts/catalog.js';
import { compaction } from './parts/compaction.js';
import { dashboard } from './parts/dashboard.js';
import { destination } from './parts/destination.js';
import { firehose } from './parts/firehose.js';
import { mapping } from './parts/mapping.js';
import { roles } from './parts/roles.js';
import { stream } from './parts/stream.js';
import { subscriptions } from './parts/subscriptions.js';
import type { Stack } from './stack.js';
import { arnOf, type Resources, ref, type Value } from './template.js';

const PARTS = [
  stream,
  firehose,
  subscriptions,
  destination,
  buckets,
  roles,
  mapping,
  backfill,
  compaction,
  catalog,
  alarms,
  dashboard,
];

const MAX_RESOURCES = 500;

export interface Template {
  Resources: Resources;
  Outputs: Record<string, { Value: Value }>;
}

/** Gives a permissions boundary to each role that has none. */
export function boundRoles(resources: Resources, PermissionsBoundary: Value | undefined): void {
  for (const role of Object.values(resources).filter(({ Type }) => Type === 'AWS::IAM::Role' && PermissionsBoundary))
    role.Properties = { PermissionsBoundary, ...role.Properties };
}

/** All of the template but the functions, which osls makes itself. */
export function describeStack(stack: Stack): Template {
  const tables = stack.tables();
  const Resources: Resources = Object.assign({}, ...PARTS.map((part) => part(stack, tables)));
  boundRoles(Resources, stack.params.permissionsBoundary);
  const outputs = {
    Lake: stack.output,
    ...(stack.has.kinesis && { StreamArn: stack.streamArn }),
    ...(stack.has.firehose && {
      FirehoseArn: arnOf('Firehose'),
      LandingBucketName: ref('LandingBucket'),
      DeadQueueArn: arnOf('DeadQueue'),
    }),
    SubscriptionRoleArn: arnOf('SubscriptionRole'),
    FailureBucketName: ref('FailureBucket'),
    GlueDatabase: stack.database,
    WorkerArn: arnOf('WorkerLambdaFunction'),
    ...(Resources.BatchRole && { BatchRoleArn: arnOf('BatchRole'), BackfillArn: arnOf('BackfillLambdaFunction') }),
    ...(Resources.Destination && { DestinationArn: arnOf('Destination') }),
  };
  return { Resources, Outputs: Object.fromEntries(Object.entries(outputs).map(([name, Value]) => [name, { Value }])) };
}

/** Takes out each `DependsOn` that a reference already implies, which cfn-lint warns of. */
export function withoutImpliedDependencies(
  resources: Record<string, { Properties?: object; DependsOn?: string | string[] }>,
): void {
  for (const resource of Object.values(resources)) {
    const text = JSON.stringify(resource.Properties ?? {});
    const needed = [resource.DependsOn ?? []]
      .flat()
      .filter((id) => !text.includes(`"Ref":"${id}"`) && !text.includes(`"Fn::GetAtt":["${id}"`));
    if (needed.length > 0) resource.DependsOn = needed;
    else delete resource.DependsOn;
  }
}

/** Each log group is one of the template's `resources`. */
export function checkSize({ params }: Stack, resources: number): void {
  const { length } = params.logGroups;
  const room = length - (resources - MAX_RESOURCES);
  if (room >= length || room < 0) return;
  throw new UsageError(
    `logGroups has ${length} names, and this stack has room for ${room}: CloudFormation takes ${MAX_RESOURCES} resources. ` +
      'Set wholeAccount in its place, with excludeLogGroups for those that you do not want.',
  );
}
