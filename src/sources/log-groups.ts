import { setTimeout as sleep } from 'node:timers/promises';
import {
  CloudWatchLogsClient,
  type LogGroup as Described,
  DescribeLogGroupsCommand,
  DescribeSubscriptionFiltersCommand,
  type FilteredLogEvent,
  FilterLogEventsCommand,
  type SubscriptionFilter,
} from '@aws-sdk/client-cloudwatch-logs';
import { globMatcher } from '../base/glob.js';
import { DAY, SECOND, type TimeRange } from '../base/time.js';
import { clientOptions, explainAwsError, statusOf } from '../storage/aws.js';
import { isThrottled, withRetries } from './aws-retry.js';
import { InputError } from './files/input.js';

/** The smallest quota is 5 calls a second, for everyone in the account and region. */
const DEFAULT_RATE = 4;

export interface LogGroup {
  name: string;
  account: string | undefined;
  region: string | undefined;
  /** Where most of its events are, as far as can be told without reading them. */
  usualStart: number;
  storedBytes: number;
  logClass: string;
  /** False for a class that has no FilterLogEvents. */
  isReadable: boolean;
  isMasked: boolean;
}

export interface Page {
  events: FilteredLogEvent[];
  /** Fetches this page again, for a day. The first has none. */
  token: string | undefined;
}

const groupOf = (described: Described): LogGroup => ({
  name: described.logGroupName ?? '',
  account: /^arn:[^:]*:logs:[^:]*:(\d+):/.exec(described.logGroupArn ?? described.arn ?? '')?.[1],
  region: /^arn:[^:]*:logs:([^:]+):/.exec(described.logGroupArn ?? described.arn ?? '')?.[1],
  usualStart: Math.max(described.creationTime ?? 0, Date.now() - (described.retentionInDays ?? Infinity) * DAY),
  storedBytes: described.storedBytes ?? 0,
  logClass: described.logGroupClass ?? 'STANDARD',
  isReadable: !['INFREQUENT_ACCESS', 'ESSENTIALS', 'DELIVERY'].includes(described.logGroupClass ?? ''),
  isMasked:
    described.dataProtectionStatus === 'ACTIVATED' ||
    (described.inheritedProperties?.includes('ACCOUNT_DATA_PROTECTION') ?? false),
});

export const isCausedBy = (error: unknown, name: RegExp): boolean =>
  error instanceof Error && error.cause instanceof Error && name.test(error.cause.name);

interface SubscriptionDifference {
  note: string;
  /** Whether the subscription leaves events out on purpose. */
  selects: boolean;
  test(filter: SubscriptionFilter): unknown;
}

const SUBSCRIPTION_DIFFERENCES: SubscriptionDifference[] = [
  {
    note: 'a subscription selects events by their fields, and a backfill gets every event',
    selects: true,
    test: (filter) => filter.fieldSelectionCriteria?.trim(),
  },
  {
    note: 'a subscription sends transformed events, and a backfill gets the originals',
    selects: false,
    test: (filter) => filter.applyOnTransformedLogs,
  },
  {
    note: 'a subscription has a filter pattern, and a backfill gets every event',
    selects: true,
    test: (filter) => filter.filterPattern?.trim(),
  },
  {
    note: 'a subscription adds system fields, which a backfill lacks',
    selects: false,
    test: (filter) => filter.emitSystemFields?.length,
  },
];

export type LogGroups = ReturnType<typeof openLogGroups>;

/** `rate` is in calls a second, for each kind of call. A page of events is at most 1 MB. */
export function openLogGroups(rate = DEFAULT_RATE) {
  const { maxAttempts, requestHandler } = clientOptions();
  // Retries are made here, so that they keep to the rate. A search through a quiet stretch can take its time.
  const client = new CloudWatchLogsClient({ maxAttempts: 1, requestHandler: { ...requestHandler, socketTimeout: 0 } });
  const nextCall = new Map<string, number>();

  async function takeTurn(action: string, pause: number): Promise<void> {
    const turn = Math.max(nextCall.get(action) ?? 0, Date.now() + pause);
    nextCall.set(action, turn + SECOND / rate);
    if (turn > Date.now()) await sleep(turn - Date.now());
  }

  const triesFor = (fault: unknown) =>
    (fault instanceof Error && fault.name === 'CredentialsProviderError') || (statusOf(fault) ?? 500) < 500
      ? 1
      : maxAttempts;

  /** A call that is throttled holds back the other readers too. */
  const call = <T>(action: string, what: string, send: () => Promise<T>): Promise<T> =>
    withRetries(send, { triesFor, wait: (pause) => takeTurn(action, pause) }).catch((cause) => {
      const why = isThrottled(cause)
        ? 'CloudWatch kept throttling. The whole account shares the quota: lower --rate, or run again later.'
        : explainAwsError(cause, `logs:${action}`);
      throw new InputError(`cannot read ${what}: ${why}`, { cause });
    });

  async function find(glob: string, only: string[] = ['*']): Promise<LogGroup[]> {
    const [matches, isWanted] = [globMatcher([glob]), globMatcher(only)];
    const logGroupNamePrefix = /^[^*?]+/.exec(glob)?.[0];
    const groups: LogGroup[] = [];
    let nextToken: string | undefined;
    do {
      const command = new DescribeLogGroupsCommand({ logGroupNamePrefix, nextToken });
      const page = await call('DescribeLogGroups', 'the list of log groups', () => client.send(command));
      groups.push(...(page.logGroups ?? []).map(groupOf).filter(({ name }) => matches(name) && isWanted(name)));
      nextToken = page.nextToken;
    } while (nextToken);
    if (groups.length > 0) return groups;
    const slash = /^[/*]/.test(glob) ? '' : ` A name that starts with a slash has three: cloudwatch:///${glob}`;
    throw new InputError(
      `no log group in ${await client.config.region()} matches "${glob}". Check the glob, --only and AWS_REGION.${slash}`,
    );
  }

  /** The ways in which a group's own subscriptions send something else than its events as they are stored. */
  async function subscriptionDifferences({ name: logGroupName }: LogGroup): Promise<SubscriptionDifference[]> {
    const command = new DescribeSubscriptionFiltersCommand({ logGroupName });
    const reply = await call('DescribeSubscriptionFilters', 'its subscriptions', () => client.send(command));
    const filters = reply.subscriptionFilters ?? [];
    return SUBSCRIPTION_DIFFERENCES.filter(({ test }) => filters.some(test));
  }

  /** The events of a range, from the page that `from` names on. Masked data stays masked, as in a subscription. */
  async function* read(logGroupName: string, { since, until }: TimeRange, from?: string): AsyncGenerator<Page> {
    // CloudWatch's end is inclusive, and ours is not.
    const range = { startTime: since > 0 ? since : undefined, endTime: Number.isFinite(until) ? until - 1 : undefined };
    // An empty page is not the end: there can be many in a quiet stretch.
    for (let token = from; ; ) {
      const command = new FilterLogEventsCommand({ logGroupName, ...range, nextToken: token });
      const page = await call('FilterLogEvents', `the log group ${logGroupName}`, () => client.send(command));
      yield { events: page.events ?? [], token };
      if (!page.nextToken || page.nextToken === token) return;
      token = page.nextToken;
    }
  }

  return { region: client.config.region, find, subscriptionDifferences, read };
}
