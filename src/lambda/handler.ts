import { UsageError } from '../base/errors.js';
import { isObject, type Json, kindOf } from '../json/value.js';
import { zstd } from '../lake/encoding/zlib.js';
import { ingest, type Lake, openLake } from '../lake/lake.js';
import type { Config } from '../pipeline/config.js';
import { createPipeline, type Pipeline } from '../pipeline/pipeline.js';
import { resolveSettings, type Settings, warningsOf } from '../pipeline/settings.js';
import { emptySummary } from '../pipeline/summary.js';
import { directRecord, kinesisRecords } from '../sources/lambda-event.js';
import { drop } from '../steps/flow.js';
import { parseS3Url } from '../storage/location.js';
import { deadlineOf, type LambdaContext } from './context.js';
import type { BatchResponse, Invocation, TaskResponse } from './invocation.js';
import { storeBatch } from './kinesis-batch.js';
import { writeFailure, writeSummary, writeWarning } from './telemetry.js';

export interface Handler {
  (event: { tasks: unknown[] }, context?: LambdaContext): Promise<TaskResponse>;
  (event: unknown, context?: LambdaContext): Promise<BatchResponse>;
}

/** The settings of a function, which must have somewhere to write. A mistake fails its start, not its first batch. */
export function lambdaSettings(config: Config): Settings & { output: string } {
  const settings = resolveSettings(config);
  const { output } = settings;
  if (output === undefined) {
    throw new UsageError('There is nowhere to store: set `output` in the config, or LOGWEIR_OUTPUT.');
  }
  parseS3Url(output);
  if (settings.compression === 'zstd') zstd();
  warningsOf(settings).forEach(writeWarning);
  return { ...settings, output };
}

/** Storing its own log would make more of it, without end. A group of that name in another account is not its own. */
function withoutOwnLog(settings: Settings, { logGroupName, invokedFunctionArn }: LambdaContext): Settings {
  const logGroup = logGroupName ?? process.env.AWS_LAMBDA_LOG_GROUP_NAME;
  if (!logGroup) return settings;
  const account = /:(\d{12}):/.exec(invokedFunctionArn ?? '')?.[1];
  const own = resolveSettings({
    rules: [{ name: 'own log', match: { logGroup, account: account ?? '*' }, steps: [drop()] }],
  });
  return { ...settings, rules: [...own.rules, ...settings.rules].map((rule, index) => ({ ...rule, index })) };
}

async function dispatch(event: Json, invocation: Invocation): Promise<BatchResponse | TaskResponse> {
  const records = kinesisRecords(event);
  if (records) return storeBatch(records, invocation);

  const record = directRecord(event);
  if (record) {
    const { lake, pipelineFor, summary, deadline } = invocation;
    await ingest([record], pipelineFor(), lake, { summary, signal: deadline.signal });
    return { batchItemFailures: [] };
  }

  // The readers of archives load only when an event may name objects.
  const response = await (await import('./objects.js')).storeObjects(event, invocation);
  if (response) return response;
  if (isObject(event) && event.deliveryStreamArn !== undefined) {
    throw new TypeError(
      "logweir does not run as Firehose's transformation function, where it could promise neither dead letters nor single copies. " +
        "Let Firehose deliver to S3, and send that bucket's notifications here: see docs/firehose.md.",
    );
  }
  const found = isObject(event)
    ? `an object with the keys ${JSON.stringify(Object.keys(event).slice(0, 8))}`
    : kindOf(event);
  throw new TypeError(
    `Unknown event: expected a Kinesis batch, an awslogs event, a notification of new objects or an S3 Batch task, but got ${found}.`,
  );
}

const hasFailures = (response: BatchResponse | TaskResponse) =>
  'results' in response
    ? response.results.some(({ resultCode }) => resultCode !== 'Succeeded')
    : response.batchItemFailures.length > 0;

/** A Lambda handler for Kinesis batches, direct subscription events, S3 notifications and S3 Batch Operations tasks. */
export function createHandler(config: Config = {}): Handler {
  const settings = lambdaSettings(config);
  // Begun at once, so that the SDK loads during Lambda's init. A failure is thrown by each invocation that awaits it.
  const opening: Promise<Lake> = openLake(settings.output, settings);
  opening.catch(() => undefined);
  let latest: { key: string; pipeline: Pipeline } | undefined;

  const handler = async (event: Json, context: LambdaContext = {}) => {
    const pipelineFor: Invocation['pipelineFor'] = (scope) => {
      const key = JSON.stringify([
        context.logGroupName,
        process.env.AWS_LAMBDA_LOG_GROUP_NAME,
        context.invokedFunctionArn,
        scope,
      ]);
      if (latest?.key !== key) latest = { key, pipeline: createPipeline(withoutOwnLog(settings, context), scope) };
      return latest.pipeline;
    };
    const summary = emptySummary();
    let failed = true;
    try {
      const response = await dispatch(event, {
        config,
        lake: await opening,
        pipelineFor,
        deadline: deadlineOf(context),
        summary,
      });
      failed = hasFailures(response);
      return response;
    } catch (error) {
      writeFailure(error);
      throw error;
    } finally {
      writeSummary(context, summary, Number(failed), settings.columns.length > 0);
    }
  };
  // Lambda parses an event from JSON, and `dispatch` answers each kind in its own form.
  return handler as Handler;
}
