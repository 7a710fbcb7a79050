import { isPromoted } from '../../rows/layout.js';
import { hoursBetweenRuns } from '../functions.js';
import type { Stack } from '../stack.js';
import type { Tables } from '../tables.js';
import { join, type Resource, type Resources, ref, type Value } from '../template.js';

const PERIOD = 300;
// A batch waits five minutes for its window at most, so this is well past normal, and far short of any retention.
const MAX_AGE_SECONDS = 20 * 60;
/** Lambda dates a metric at the start of its invocation, which may end 15 minutes later. So these look further back. */
const ANY_RECENT = { EvaluationPeriods: 5, DatapointsToAlarm: 1 };

/** It goes off when its metric is above 0 for one period, unless `when` says otherwise. */
type Alarms = Record<string, [description: Value, metric: object, when?: object]>;

const metricsBy = (Name: string, Value: Value) => (Namespace: string, MetricName: string) => ({
  Namespace,
  MetricName,
  Dimensions: [{ Name, Value }],
});

type Metric = ReturnType<ReturnType<typeof metricsBy>>;

const watching = (metric: Metric, Statistic = 'Sum') => ({ ...metric, Statistic, Period: PERIOD });
const ofWorker = ({ worker }: Stack, name: string) => metricsBy('FunctionName', worker)('AWS/Lambda', name);
const ofStream = ({ streamName }: Stack, name: string) => metricsBy('StreamName', streamName)('AWS/Kinesis', name);
const ofFirehose = (name: string) => metricsBy('DeliveryStreamName', ref('Firehose'))('AWS/Firehose', name);
const ofQueue = (id: string, name: string) =>
  metricsBy('QueueName', { 'Fn::GetAtt': [id, 'QueueName'] })('AWS/SQS', name);

const sumOf = (Id: string, Metric: Metric, Period = PERIOD) => ({
  Id,
  MetricStat: { Metric, Period, Stat: 'Sum' },
  ReturnData: false,
});

/** 1 for a period in which records came, and `condition` holds of the records that were `polled`. */
function whileRecordsCome(incoming: Metric, polled: Metric, condition: string, Period = PERIOD) {
  const Expression = `IF(FILL(incoming, 0) > 0 AND ${condition}, 1, 0)`;
  return {
    Metrics: [
      sumOf('incoming', incoming, Period),
      sumOf('polled', polled, Period),
      { Id: 'unread', Expression, ReturnData: true },
    ],
  };
}

function workerAlarms(stack: Stack): Alarms {
  const own = (name: string) => watching(metricsBy('FunctionName', stack.worker)('logweir', name));
  return {
    Throttles: [
      "Lambda is throttling the worker. Check its reserved concurrency, and the account's.",
      watching(ofWorker(stack, 'Throttles')),
    ],
    Errors: [
      'The worker crashed or timed out. Its log has the cause.',
      watching(ofWorker(stack, 'Errors')),
      ANY_RECENT,
    ],
    Failures: [
      'The worker keeps leaving records for a retry. Its log has the cause.',
      own('failures'),
      { EvaluationPeriods: 2 },
    ],
    DeadLetters: ['Events became dead letters. Mend the cause and redrive them before they expire.', own('dead')],
    Destination: [
      'Lambda gave up on an event and could not save it. Backfill it from its source now.',
      watching(ofWorker(stack, 'DestinationDeliveryFailures')),
      ANY_RECENT,
    ],
  };
}

function kinesisAlarms(stack: Stack): Alarms {
  const ofMapping = (name: string) => metricsBy('EventSourceMappingUUID', ref('WorkerMapping'))('AWS/Lambda', name);
  const [incoming, polled] = [ofStream(stack, 'IncomingRecords'), ofMapping('PolledEventCount')];
  return {
    Unread: [
      'Records enter the stream, and none are read. Check that the mapping is enabled, and its role.',
      whileRecordsCome(incoming, polled, 'FILL(polled, 0) == 0'),
      // One such period may be a record that came in its last second.
      { EvaluationPeriods: 12, DatapointsToAlarm: 3 },
    ],
    // For logs too sparse for that. A mapping that polls in vain reports 0, and one that is off reports nothing.
    NotPolling: [
      'Records entered the stream, and Lambda has not polled it for an hour. Check that the mapping is enabled.',
      whileRecordsCome(incoming, polled, 'FILL(polled, -1) < 0', 12 * PERIOD),
    ],
    IteratorAge: [
      'The worker is behind. Records are lost if it falls behind by the retention of the stream.',
      watching(ofWorker(stack, 'IteratorAge'), 'Maximum'),
      { Threshold: MAX_AGE_SECONDS * 1000, ...ANY_RECENT },
    ],
    FailedBatches: [
      'Lambda gave up on a batch and put it in the failure bucket. Backfill from that bucket.',
      watching(ofMapping('OnFailureDestinationDeliveredEventCount')),
    ],
  };
}

const firehoseAlarms = (stack: Stack): Alarms => ({
  FirehoseThrottling: [
    'Firehose is throttling CloudWatch Logs, which drops events after 24 hours. Ask for a higher quota.',
    watching(ofFirehose('ThrottledRecords')),
  ],
  FirehoseDelivery: [
    'Firehose cannot write to the landing bucket, and drops records after 24 hours. Check its role.',
    watching(ofFirehose('DeliveryToS3.DataFreshness'), 'Maximum'),
    { Threshold: MAX_AGE_SECONDS },
  ],
  OldMessage: [
    'A landed object has waited for 20 minutes. It is lost if it waits for landingDays.',
    watching(ofQueue('LandingQueue', 'ApproximateAgeOfOldestMessage'), 'Maximum'),
    { Threshold: MAX_AGE_SECONDS },
  ],
  DeadMessage: [
    'The worker gave up on a landed object. Mend the cause, and move the messages back before the object expires.',
    watching(ofQueue('DeadQueue', 'ApproximateNumberOfMessagesVisible'), 'Maximum'),
  ],
  Idle: [
    "Records enter Firehose, and the worker does not run. Check the landing bucket's notification, and the mapping.",
    whileRecordsCome(ofFirehose('IncomingRecords'), ofWorker(stack, 'Invocations'), 'FILL(polled, 0) == 0', 6 * PERIOD),
    // One such half hour may be a record that is still in Firehose's buffer.
    { EvaluationPeriods: 2 },
  ],
});

/** CloudWatch Logs reports by log group, so a query adds them up: over this stack's filters, where it has named ones. */
function subscriptionAlarms({ name, params }: Stack): Alarms {
  const own = params.logGroups.length > 0 ? ` WHERE FilterName = '${name}'` : '';
  const total = (metric: string) => ({
    Metrics: [
      { Id: 'total', Expression: `SELECT SUM(${metric}) FROM "AWS/Logs"${own}`, Period: PERIOD, ReturnData: true },
    ],
  });
  return {
    SubscriptionThrottling: [
      'The stream is throttling CloudWatch Logs, which drops events after 24 hours. Raise its capacity.',
      total('DeliveryThrottling'),
    ],
    SubscriptionErrors: [
      'CloudWatch Logs cannot write to the stream, and is skipping events. Check its role and the key.',
      total('DeliveryErrors'),
    ],
  };
}

const quietAlarm = (stack: Stack): Alarms => ({
  Quiet: [
    'No records are entering the stream. Check the subscriptions.',
    watching(
      stack.params.transport === 'firehose' ? ofFirehose('IncomingRecords') : ofStream(stack, 'IncomingRecords'),
    ),
    {
      ComparisonOperator: 'LessThanOrEqualToThreshold',
      EvaluationPeriods: Math.ceil((stack.params.quietMinutes * 60) / PERIOD),
      TreatMissingData: 'breaching',
    },
  ],
});

const invalidAlarm = ({ worker, output, params }: Stack): Alarms => ({
  Invalid: [
    join`Events fail a check, or values do not fit their column. They are stored. This shows the rule and the field: logweir search --invalid --since 1h --limit 20 --out ${output} . If it finds none, the worker's log has misfitsByColumn.`,
    watching(metricsBy('FunctionName', worker)('logweir', 'invalidPercent'), 'Average'),
    // One period may be a batch with a single such event.
    { Threshold: params.invalidPercent, EvaluationPeriods: 3, DatapointsToAlarm: 2 },
  ],
});

function compactionAlarms({ nameOf, params }: Stack): Alarms {
  const ofCompactor = metricsBy('FunctionName', nameOf('compactor'));
  const ofMachine = metricsBy('StateMachineArn', ref('CompactionMachine'));
  const ended = ['Failed', 'TimedOut'].map((how) =>
    sumOf(how.toLowerCase(), ofMachine('AWS/States', `Executions${how}`)),
  );
  const Period = Math.min(hoursBetweenRuns(params.compaction), 24) * 3600;
  return {
    Compaction: [
      'A compaction failed. Nothing is lost, but objects stay small.',
      watching(ofCompactor('AWS/Lambda', 'Errors')),
      ANY_RECENT,
    ],
    CompactionMachine: [
      "The compaction's state machine failed or timed out. Its last execution shows why, and the next run takes over.",
      { Metrics: [...ended, { Id: 'total', Expression: 'FILL(failed, 0) + FILL(timedout, 0)', ReturnData: true }] },
    ],
    Behind: [
      'Three compactions in a row have left partitions unfinished. logweir compact --dry-run lists them.',
      { ...watching(ofCompactor('logweir', 'behind'), 'Minimum'), Period },
      { EvaluationPeriods: 3, TreatMissingData: 'ignore' },
    ],
  };
}

export function alarms(stack: Stack, tables: Tables): Resources {
  const { params, has } = stack;
  const columns = Object.values(tables).flatMap(({ Properties }) => Properties.TableInput.StorageDescriptor.Columns);
  const all: Alarms = {
    ...workerAlarms(stack),
    ...(has.kinesis && kinesisAlarms(stack)),
    ...(has.firehose && firehoseAlarms(stack)),
    ...(params.subscriptionAlarms && subscriptionAlarms(stack)),
    ...(params.quietMinutes > 0 && quietAlarm(stack)),
    ...(params.invalidPercent > 0 && columns.some(({ Name }) => isPromoted(Name)) && invalidAlarm(stack)),
    ...(params.compaction && compactionAlarms(stack)),
  };
  const resource = ([AlarmDescription, metric, when]: Alarms[string]): Resource => ({
    Type: 'AWS::CloudWatch::Alarm',
    Properties: {
      AlarmDescription,
      ...metric,
      ComparisonOperator: 'GreaterThanThreshold',
      Threshold: 0,
      EvaluationPeriods: 1,
      TreatMissingData: 'notBreaching',
      ...when,
      ...(params.alarmTopicArn && { AlarmActions: [params.alarmTopicArn], OKActions: [params.alarmTopicArn] }),
    },
  });
  return Object.fromEntries(Object.entries(all).map(([name, alarm]) => [`${name}Alarm`, resource(alarm)]));
}
