import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Annotations, Stack as CdkStack, CfnResource, Names, Stage } from 'aws-cdk-lib';
import { Role } from 'aws-cdk-lib/aws-iam';
import { type IStream, Stream } from 'aws-cdk-lib/aws-kinesis';
import { Key } from 'aws-cdk-lib/aws-kms';
import { type IFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Bucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import { CfnInclude } from 'aws-cdk-lib/cloudformation-include';
import { Construct } from 'constructs';
import { UsageError } from '../base/errors.js';
import { bundleConfig } from './bundle.js';
import { checkSize, describeStack } from './describe.js';
import { functionResources } from './function-resources.js';
import { type GivenParams, isToken, readParams } from './params.js';
import { stackOf } from './stack.js';
import { readTables } from './tables.js';

export interface LogweirProps extends GivenParams {
  /** The path of your config. By default, logweir.config.ts of the working directory. */
  config?: string;
  /** Variables that your config reads, such as a hash key. */
  environment?: Record<string, string>;
}

/** A function's name has 64 characters, with "-compactor". */
const MAX_NAME = 54;

/** The stack that `osls deploy` makes, as a construct. It bundles your config when the app is synthesised. */
export class Logweir extends Construct {
  /** The bucket that holds the lake. */
  readonly bucket: IBucket;
  /** The function that stores the logs. */
  readonly worker: IFunction;
  readonly #stream: IStream | undefined;

  /** The Kinesis stream that log groups are subscribed to. */
  get stream(): IStream {
    if (!this.#stream) throw new UsageError('With transport: firehose, the stack has no Kinesis stream.');
    return this.#stream;
  }

  constructor(scope: Construct, id: string, props: LogweirProps = {}) {
    super(scope, id);
    const { config: path = 'logweir.config.ts', environment = {}, ...given } = props;
    const [config, params, host] = [resolve(path), readParams(given), CdkStack.of(this)];
    const name = Names.uniqueResourceName(this, { maxLength: MAX_NAME, separator: '-', allowedSpecialCharacters: '-' });
    const warn = (text: string) => Annotations.of(this).addWarning(text);
    const stack = stackOf(params, {
      name,
      nameOf: (key) => `${name}-${key}`,
      tables: () => readTables({ directory: process.cwd(), config, environment }, params.firstDay, warn),
      warn,
      // A token's own text changes from run to run.
      identify: (logGroup) => (isToken(logGroup) ? JSON.stringify(host.resolve(logGroup)) : logGroup),
    });
    const { Resources, Outputs } = describeStack(stack);

    const folder = join(Stage.of(this)?.outdir ?? 'cdk.out', `logweir.${this.node.addr}`);
    bundleConfig(config, params, join(folder, 'build'));
    const asset = new Asset(this, 'Code', { path: join(folder, 'build') });
    const code = { S3Bucket: asset.s3BucketName, S3Key: asset.s3ObjectKey };
    Object.assign(Resources, functionResources(stack, code, environment));

    // The CDK turns each resource into a construct, with a logical id of this one's own.
    const templateFile = join(folder, 'resources.json');
    writeFileSync(templateFile, JSON.stringify({ Resources, Outputs }));
    const included = new CfnInclude(this, 'Default', { templateFile, preserveLogicalIds: false });
    const inHost = host.node.findAll().filter((one) => CfnResource.isCfnResource(one) && one.stack === host);
    checkSize(stack, inHost.length);

    const arnOf = (resource: string) => included.getResource(resource).getAtt('Arn').toString();
    const encryptionKey = params.kmsKeyArn ? Key.fromKeyArn(this, 'Key', params.kmsKeyArn) : undefined;
    const { bucket: bucketName, streamArn } = params;
    this.bucket = Bucket.fromBucketAttributes(
      this,
      'Lake',
      bucketName ? { bucketName, encryptionKey } : { bucketName: included.getResource('Bucket').ref },
    );
    if (stack.has.kinesis) {
      const attributes = streamArn ? { streamArn, encryptionKey } : { streamArn: arnOf('Stream') };
      this.#stream = Stream.fromStreamAttributes(this, 'Source', attributes);
    }
    this.worker = LambdaFunction.fromFunctionAttributes(this, 'Worker', {
      functionArn: arnOf('WorkerLambdaFunction'),
      role: Role.fromRoleName(this, 'WorkerRights', included.getResource('WorkerRole').ref),
      sameEnvironment: true,
    });
  }
}
