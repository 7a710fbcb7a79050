import { ALARMED } from '../../pipeline/summary.js';
import type { Stack } from '../stack.js';
import { REGION, type Resources, ref } from '../template.js';

type Chart = [title: string, stat: string, metrics: string[][]];

export function dashboard({ worker, streamName, params }: Stack): Resources {
  if (!params.dashboard) return {};
  const isFirehose = params.transport === 'firehose';
  const of =
    (namespace: string, dimension: string, value: string) =>
    (...names: string[]) =>
      names.map((name) => [namespace, name, dimension, value]);
  const lambda = of('AWS/Lambda', 'FunctionName', worker);
  const isPublished = (name: string) => params.metrics === 'all' || ALARMED.includes(name);
  const own = (...names: string[]) => of('logweir', 'FunctionName', worker)(...names.filter(isPublished));
  // biome-ignore-start lint/suspicious/noTemplateCurlyInString: Fn::Sub fills these in
  const transport = isFirehose
    ? of('AWS/Firehose', 'DeliveryStreamName', '${Name}')
    : of('AWS/Kinesis', 'StreamName', '${Name}');
  const region = '${Region}';
  // biome-ignore-end lint/suspicious/noTemplateCurlyInString: see above

  const throttles = isFirehose
    ? ['ThrottledRecords']
    : ['WriteProvisionedThroughputExceeded', 'ReadProvisionedThroughputExceeded'];
  const charts: Chart[] = [
    [
      'Events by outcome',
      'Sum',
      own('stored', 'alreadyStored', 'duplicates', 'joined', 'dropped', 'rejected', 'unstored'),
    ],
    [
      'Delay',
      'Maximum',
      [...own('lag'), ...(isFirehose ? transport('DeliveryToS3.DataFreshness') : lambda('IteratorAge'))],
    ],
    [
      'Trouble',
      'Sum',
      [
        ...own('failures', 'dead', 'invalid', 'misfits'),
        ...lambda('Errors', 'Throttles', 'DestinationDeliveryFailures'),
      ],
    ],
    ['Bytes', 'Sum', [...transport('IncomingBytes'), ...own('bytesIn', 'bytesOut')]],
    ['Stream throttling', 'Sum', transport(...throttles)],
    ['Invocation time', 'p95', lambda('Duration')],
  ];
  const widgets = charts
    .filter(([, , metrics]) => metrics.length > 0)
    .map(([title, stat, metrics]) => ({
      type: 'metric',
      width: 12,
      height: 6,
      properties: { title, stat, metrics, region, period: 300 },
    }));
  const DashboardBody = {
    'Fn::Sub': [JSON.stringify({ widgets }), { Name: isFirehose ? ref('Firehose') : streamName, Region: REGION }],
  };
  return { Dashboard: { Type: 'AWS::CloudWatch::Dashboard', Properties: { DashboardBody } } };
}
