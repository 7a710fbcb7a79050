import { isToken, type Params } from './params.js';
import type { Tables } from './tables.js';
import { allow, arnOf, join, ref, type Value } from './template.js';

export type FunctionKey = 'worker' | 'compactor' | 'backfill';

/** What the tool that deploys knows, and the parameters do not say. */
export interface Deployment {
  name: string;
  /** By default the name, as Glue takes it. */
  database?: string;
  /** The name of a function, whether or not the stack has it. */
  nameOf(key: FunctionKey): string;
  /** Loads the config. */
  tables(): Tables;
  warn(text: string): void;
  /** Text that stands for a log group's name, and is the same at each deploy. */
  identify?(logGroup: string): string;
}

function streamNameIn(arn: string): Value {
  if (isToken(arn)) return { 'Fn::Select': [1, { 'Fn::Split': ['/', arn] }] };
  return arn.split('/')[1] ?? ref('Stream');
}

/** What the parts of the stack need to know of one another, whether it makes its stream and bucket or is given them. */
export function stackOf(params: Params, deployment: Deployment) {
  const bucket = params.bucket || ref('Bucket');
  const streamArn = params.streamArn || arnOf('Stream');
  const uses = (transport: Params['transport']) => params.transport === transport || params.bothTransports;
  return {
    ...deployment,
    has: { kinesis: uses('kinesis'), firehose: uses('firehose') },
    /** Where CloudWatch Logs sends. */
    targetArn: params.transport === 'firehose' ? arnOf('Firehose') : streamArn,
    params,
    bucket,
    output: join`s3://${bucket}/${params.prefix}`,
    streamArn,
    streamName: streamNameIn(params.streamArn),
    worker: deployment.nameOf('worker'),
    database: deployment.database ?? deployment.name.toLowerCase().replace(/[^a-z\d]/g, '_'),
    keyRights: params.kmsKeyArn ? [allow(['kms:Decrypt', 'kms:GenerateDataKey'], params.kmsKeyArn)] : [],
  };
}

export type Stack = ReturnType<typeof stackOf>;
