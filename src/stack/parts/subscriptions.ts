import { digest } from '../../base/digest.js';
import { BUILT_IN_KEYS } from '../../pipeline/partition.js';
import type { Stack } from '../stack.js';
import type { Tables } from '../tables.js';
import {
  ACCOUNT,
  allow,
  arnOf,
  type Condition,
  join,
  jsonText,
  PARTITION,
  REGION,
  type Resource,
  type Resources,
  role,
  type Value,
} from '../template.js';

// What feeds the transport.

export const LOGS = 'logs.amazonaws.com';
/** CloudWatch Logs takes five new filters a second, and CloudFormation gives up on about 70 at once. */
const FILTERS_AT_ONCE = 4;
const ORIGIN_FIELDS = ['@aws.account', '@aws.region', '@source.log'];

export const writeRights = ({ has, streamArn, keyRights }: Stack) => [
  ...(has.kinesis ? [allow(['kinesis:PutRecord'], streamArn), ...keyRights] : []),
  ...(has.firehose ? [allow(['firehose:PutRecord', 'firehose:PutRecordBatch'], arnOf('Firehose'))] : []),
];

export function fromLogsOf(accounts: Value | Value[]): Condition {
  const logsOf = (account: Value) => join`arn:${PARTITION}:logs:${REGION}:${account}:*`;
  return { StringLike: { 'aws:SourceArn': Array.isArray(accounts) ? accounts.map(logsOf) : logsOf(accounts) } };
}

const delivery = ({ params, targetArn }: Stack) => ({
  DestinationArn: targetArn,
  RoleArn: arnOf('SubscriptionRole'),
  FilterPattern: '',
  // By log stream, one busy container could throttle its shard. The lake does not need their order.
  ...(params.transport === 'kinesis' && { Distribution: 'Random' }),
});

const accountSubscription = (stack: Stack, excluded: string[]): Resource => ({
  Type: 'AWS::Logs::AccountPolicy',
  Properties: {
    PolicyName: stack.name,
    PolicyType: 'SUBSCRIPTION_FILTER_POLICY',
    Scope: 'ALL',
    PolicyDocument: jsonText(delivery(stack)),
    SelectionCriteria: `LogGroupName NOT IN ${JSON.stringify(excluded)}`,
  },
});

function groupSubscriptions(stack: Stack, groups: string[], fields: string[]): Resources {
  const { name, identify = String } = stack;
  // Named by its group, so that adding or removing another leaves it in place.
  const ids = groups.map((group) => `Subscription${digest(identify(group), 16)}`);
  const subscription = (LogGroupName: string, index: number): Resource => ({
    Type: 'AWS::Logs::SubscriptionFilter',
    Properties: {
      LogGroupName,
      FilterName: name,
      ...delivery(stack),
      ...(fields.length > 0 && { EmitSystemFields: fields }),
    },
    ...(index >= FILTERS_AT_ONCE && { DependsOn: ids.slice(index - FILTERS_AT_ONCE, index - FILTERS_AT_ONCE + 1) }),
  });
  return Object.fromEntries(groups.map((group, index) => [ids[index], subscription(group, index)]));
}

/** Storing the worker's own log would make more of it, without end. */
export const excludedGroups = ({ params, nameOf }: Stack): string[] => [
  ...(['worker', 'compactor', 'backfill'] as const).map((key) => `/aws/lambda/${nameOf(key)}`),
  ...params.excludeLogGroups,
];

export function subscriptions(stack: Stack, tables: Tables): Resources {
  const [{ params }, excluded] = [stack, excludedGroups(stack)];
  const groups = params.logGroups.filter((group) => !excluded.includes(group));
  const keys = Object.values(tables).flatMap(({ Properties }) => Properties.TableInput.PartitionKeys);
  const needsRegion = keys.some(({ Name }) => Name === BUILT_IN_KEYS.region.name);
  if (needsRegion && params.wholeAccount) {
    stack.warn(
      "The config partitions by region, which an account's subscription does not emit. Its rows will have none.",
    );
  }
  return {
    SubscriptionRole: role(LOGS, writeRights(stack), fromLogsOf(ACCOUNT)),
    ...(params.wholeAccount && { AccountSubscription: accountSubscription(stack, excluded) }),
    ...groupSubscriptions(stack, groups, params.centralized ? ORIGIN_FIELDS : needsRegion ? ['@aws.region'] : []),
  };
}
