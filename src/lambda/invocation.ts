import type { Lake } from '../lake/lake.js';
import type { Config } from '../pipeline/config.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { Scope } from '../pipeline/plan.js';
import type { Summary } from '../pipeline/summary.js';
import type { Deadline } from './context.js';

/** What each kind of event is handled with. */
export interface Invocation {
  config: Config;
  lake: Lake;
  pipelineFor(scope?: Scope): Pipeline;
  deadline: Deadline;
  summary: Summary;
}

/** The answer to a Kinesis batch. Other events that need no answer get it too, with no failures. */
export interface BatchResponse {
  batchItemFailures: { itemIdentifier: string }[];
}

/** The answer to S3 Batch Operations. */
export interface TaskResponse {
  invocationSchemaVersion: string;
  invocationId: string;
  treatMissingKeysAs: 'PermanentFailure';
  results: {
    taskId: string;
    resultCode: 'Succeeded' | 'TemporaryFailure' | 'PermanentFailure';
    resultString: string;
  }[];
}
