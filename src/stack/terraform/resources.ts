import { type Attributes, Properties } from './properties.js';

// Each of CloudFormation's resource types, as resources of Terraform's AWS provider.

export const expression = (code: string): string => `\${${code}}`;

export const ZIP = 'logweir.zip';
const [NAME, tags] = [expression('var.name'), expression('var.tags')];

interface Translation {
  /** The type that references lead to, and its attribute that a `Ref` stands for. */
  type: string;
  ref?: string;
  attributes(p: Properties, id: string): Attributes;
  /** What Terraform keeps in resources of their own, by their types. `self` is the `Ref`. */
  parts?(p: Properties, self: string): Record<string, Attributes | undefined>;
}

const plain = (type: string, list: string, more?: Translation['attributes'], ref?: string): Translation => ({
  ...{ type, ref },
  attributes: (p, id) => ({ ...p.attributes(list), ...more?.(p, id) }),
});

const named = (id: string) => ({ name: `${NAME}-${id}`, tags });
/** For names that must be unique beyond the region. Terraform adds 26 characters. */
const prefixOf = (id: string) => `${expression(`substr(lower(var.name), 0, ${35 - id.length})`)}-${id.toLowerCase()}-`;
const dimensions = (p: Properties) => ({
  dimensions: Object.fromEntries(p.blocks('Dimensions', 'Name Value')?.map(({ name, value }) => [name, value]) ?? []),
});

function alarm(p: Properties, id: string): Attributes {
  const actions = expression('compact([var.alarm_topic_arn])');
  const metric_query = p.blocks('Metrics', 'Id Expression Period ReturnData', (query) => ({
    metric: query.blocks('MetricStat', 'Period Stat Metric.Namespace Metric.MetricName', (stat) =>
      dimensions(new Properties(stat.whole('Metric', false))),
    ),
  }));
  // With no log groups of the stack's own, the alarm is on every subscription.
  for (const query of metric_query ?? [])
    query.expression &&= String(query.expression).replace(
      / WHERE FilterName.*/,
      '%{ if length(var.log_groups) > 0 }$&%{ endif }',
    );
  return {
    alarm_name: named(id).name,
    alarm_actions: actions,
    ok_actions: actions,
    ...(metric_query ? { metric_query } : dimensions(p)),
    tags,
  };
}

function bucketParts(p: Properties, bucket: string) {
  const inBucket = (attributes: Attributes) =>
    Object.values(attributes).some(Boolean) ? { bucket, ...attributes } : undefined;
  const encryption = 'ServerSideEncryptionByDefault.SSEAlgorithm:apply_server_side_encryption_by_default.sse_algorithm';
  const blocked = 'BlockPublicAcls BlockPublicPolicy IgnorePublicAcls RestrictPublicBuckets';
  const rule = p.blocks(
    'LifecycleConfiguration.Rules',
    'Id Status Prefix:filter.prefix ExpirationInDays:expiration.days',
    (item) => ({
      transition: item.blocks('Transitions', 'StorageClass TransitionInDays:days'),
    }),
  );
  const queue = p.blocks('NotificationConfiguration.QueueConfigurations', 'Queue:queue_arn', (item) => ({
    events: [item.whole('Event')],
  }));
  return {
    aws_s3_bucket_server_side_encryption_configuration: inBucket({
      rule: p.blocks('BucketEncryption.ServerSideEncryptionConfiguration', encryption),
    }),
    aws_s3_bucket_public_access_block: inBucket({ ...p.blocks('PublicAccessBlockConfiguration', blocked)?.[0] }),
    aws_s3_bucket_ownership_controls: inBucket({ rule: p.blocks('OwnershipControls.Rules', 'ObjectOwnership') }),
    aws_s3_bucket_lifecycle_configuration: inBucket({ rule }),
    aws_s3_bucket_notification: inBucket({ queue }),
  };
}

const table = (p: Properties) => ({
  partition_keys: p.blocks('TableInput.PartitionKeys', 'Name Type'),
  storage_descriptor: p.blocks(
    'TableInput.StorageDescriptor',
    `Location InputFormat OutputFormat SerdeInfo.Parameters:ser_de_info.parameters
    SerdeInfo.SerializationLibrary:ser_de_info.serialization_library`,
    (storage) => ({ columns: storage.blocks('Columns', 'Name Type') }),
  ),
});

const lambdaFunction = (p: Properties) => ({
  filename: `${expression('path.module')}/${ZIP}`,
  source_code_hash: expression(`filebase64sha256("${expression('path.module')}/${ZIP}")`),
  environment: { variables: expression(`merge(var.environment, ${JSON.stringify(p.whole('Environment.Variables'))})`) },
  tags,
});

const firehose = (p: Properties, id: string) => ({
  ...named(id),
  destination: p.whole('DeliveryStreamType') === 'DirectPut' ? 'extended_s3' : undefined,
  server_side_encryption: p.blocks('DeliveryStreamEncryptionConfigurationInput', 'KeyType', () => ({ enabled: true })),
  extended_s3_configuration: p.blocks(
    'ExtendedS3DestinationConfiguration',
    'BucketARN RoleARN CompressionFormat BufferingHints.IntervalInSeconds:buffering_interval BufferingHints.SizeInMBs:buffering_size',
  ),
});

/** For a list of which the description only ever has one. A second is left untranslated. */
const first = (path: string, list: string) => list.replace(/\S+/g, `${path}.0.$&`);
const tagged = () => ({ tags });

export const TRANSLATIONS: Record<string, Translation> = {
  'AWS::CloudWatch::Alarm': plain(
    'aws_cloudwatch_metric_alarm',
    `AlarmDescription Namespace MetricName Statistic Period ComparisonOperator Threshold EvaluationPeriods
    DatapointsToAlarm TreatMissingData`,
    alarm,
  ),
  'AWS::CloudWatch::Dashboard': plain('aws_cloudwatch_dashboard', 'DashboardBody', () => ({
    dashboard_name: `${NAME}-${expression('data.aws_region.current.region')}`,
  })),
  'AWS::Events::Rule': {
    ...plain('aws_cloudwatch_event_rule', 'ScheduleExpression State', () => named('schedule')),
    parts: (p, rule) => ({
      aws_cloudwatch_event_target: { rule, ...p.attributes(first('Targets', 'Arn Id:target_id Input')) },
    }),
  },
  'AWS::Glue::Database': plain('aws_glue_catalog_database', 'CatalogId DatabaseInput.Name', tagged, 'name'),
  'AWS::Glue::Table': plain(
    'aws_glue_catalog_table',
    'CatalogId DatabaseName TableInput.Name TableInput.TableType TableInput.Parameters',
    table,
  ),
  'AWS::IAM::Role': {
    ...plain('aws_iam_role', 'AssumeRolePolicyDocument:assume_role_policy()', (_, id) => ({
      name_prefix: prefixOf(id),
      permissions_boundary: expression('var.permissions_boundary'),
      tags,
    })),
    parts: (p, role) => ({
      aws_iam_role_policy: { role, ...p.attributes(first('Policies', 'PolicyName:name PolicyDocument:policy()')) },
    }),
  },
  'AWS::Kinesis::Stream': plain(
    'aws_kinesis_stream',
    `RetentionPeriodHours:retention_period ShardCount StreamEncryption.EncryptionType StreamEncryption.KeyId:kms_key_id
    StreamModeDetails.StreamMode:stream_mode_details.stream_mode`,
    (_, id) => named(id),
    'name',
  ),
  'AWS::KinesisFirehose::DeliveryStream': {
    type: 'aws_kinesis_firehose_delivery_stream',
    ref: 'name',
    attributes: firehose,
  },
  'AWS::Lambda::EventInvokeConfig': plain(
    'aws_lambda_function_event_invoke_config',
    `FunctionName Qualifier MaximumRetryAttempts
    DestinationConfig.OnFailure.Destination:destination_config.on_failure.destination`,
  ),
  'AWS::Lambda::EventSourceMapping': plain(
    'aws_lambda_event_source_mapping',
    `FunctionName FunctionResponseTypes EventSourceArn StartingPosition BatchSize MaximumBatchingWindowInSeconds
    BisectBatchOnFunctionError MaximumRetryAttempts MaximumRecordAgeInSeconds MetricsConfig.Metrics:metrics_config.metrics
    DestinationConfig.OnFailure.Destination:destination_config.on_failure.destination_arn`,
    tagged,
    'uuid',
  ),
  'AWS::Lambda::Function': plain(
    'aws_lambda_function',
    `FunctionName Description Handler Runtime Architectures MemorySize Timeout Role ReservedConcurrentExecutions
    EphemeralStorage.Size:ephemeral_storage.size`,
    lambdaFunction,
    'function_name',
  ),
  'AWS::Lambda::Permission': plain(
    'aws_lambda_permission',
    'Action FunctionName Principal SourceArn SourceAccount',
    (_, id) => ({ statement_id: id }),
  ),
  'AWS::Logs::AccountPolicy': plain(
    'aws_cloudwatch_log_account_policy',
    'PolicyName PolicyType Scope PolicyDocument SelectionCriteria',
  ),
  'AWS::Logs::Destination': {
    ...plain('aws_cloudwatch_log_destination', 'DestinationName:name TargetArn RoleArn', tagged, 'name'),
    parts: (p, destination_name) => ({
      aws_cloudwatch_log_destination_policy: { destination_name, ...p.attributes('DestinationPolicy:access_policy') },
    }),
  },
  'AWS::Logs::LogGroup': plain('aws_cloudwatch_log_group', 'LogGroupName:name RetentionInDays', tagged),
  'AWS::Logs::SubscriptionFilter': plain(
    'aws_cloudwatch_log_subscription_filter',
    'LogGroupName FilterName:name DestinationArn RoleArn FilterPattern Distribution EmitSystemFields',
  ),
  'AWS::S3::Bucket': {
    type: 'aws_s3_bucket',
    attributes: (_, id) => ({ bucket_prefix: prefixOf(id), lifecycle: { prevent_destroy: true }, tags }),
    parts: bucketParts,
  },
  'AWS::S3::BucketPolicy': plain('aws_s3_bucket_policy', 'Bucket PolicyDocument:policy()'),
  'AWS::SQS::Queue': plain(
    'aws_sqs_queue',
    `MessageRetentionPeriod:message_retention_seconds SqsManagedSseEnabled RedrivePolicy()
    VisibilityTimeout:visibility_timeout_seconds`,
    (_, id) => named(id),
    'url',
  ),
  'AWS::SQS::QueuePolicy': plain('aws_sqs_queue_policy', 'Queues.0:queue_url PolicyDocument:policy()'),
  'AWS::StepFunctions::StateMachine': plain(
    'aws_sfn_state_machine',
    'StateMachineName:name RoleArn DefinitionString:definition',
    tagged,
    'arn',
  ),
};
