import { messageOf } from '../base/errors.js';
import type { Json } from '../json/value.js';
import { type BatchInvocation, batchInvocation } from '../sources/batch-operations.js';
import { InputError } from '../sources/files/input.js';
import { announcedObjects, type NamedObject, type QueueMessage, queueMessages } from '../sources/notifications.js';
import { Archived, Gone } from '../storage/storage.js';
import type { BatchResponse, Invocation, TaskResponse } from './invocation.js';
import { objectStorer, type StoreObject } from './object-storer.js';
import { writeFailure } from './telemetry.js';

// Events that name objects: S3 Batch Operations, and notifications by any way. Each invocation stores those objects.

async function storeTasks(event: BatchInvocation, invocation: Invocation): Promise<TaskResponse> {
  const { invocationSchemaVersion, invocationId, job, tasks } = event;
  const store = objectStorer(invocation, job?.userArguments?.scope, job?.userArguments?.reading);
  const results: TaskResponse['results'] = [];
  for (const { taskId, ...object } of tasks) {
    const before = invocation.summary.stored;
    try {
      await store(object);
      results.push({
        taskId,
        resultCode: 'Succeeded',
        resultString: `${invocation.summary.stored - before} events stored`,
      });
    } catch (error) {
      writeFailure(error, { bucket: object.bucket, key: object.keys[0] });
      const permanent = [InputError, Gone, Archived].some((kind) => error instanceof kind);
      const resultCode = permanent ? 'PermanentFailure' : 'TemporaryFailure';
      results.push({ taskId, resultCode, resultString: messageOf(error).slice(0, 1000) });
    }
  }
  return { invocationSchemaVersion, invocationId, treatMissingKeysAs: 'PermanentFailure', results };
}

/** Every object is tried, and then any failure is thrown. */
async function storeAll(objects: NamedObject[], store: StoreObject, receives?: number): Promise<void> {
  const errors: unknown[] = [];
  for (const object of objects) await store(object, receives).catch((error) => errors.push(error));
  if (errors.length > 0) throw new AggregateError(errors, errors.map(messageOf).join('\n'));
}

/** SQS sends again just the messages that are reported. The first is always tried, so that a queue moves on. */
async function storeMessages(messages: QueueMessage[], invocation: Invocation): Promise<BatchResponse> {
  const store = objectStorer(invocation);
  const failed: string[] = [];
  for (const [index, { id, receives, objects }] of messages.entries()) {
    if (index > 0 && invocation.deadline.near()) {
      writeFailure('The deadline is near, so the rest of the batch is left for the next invocation.', {
        messageId: id,
      });
      failed.push(...messages.slice(index).map(({ id }) => id));
      break;
    }
    try {
      if (!objects) throw new InputError('the message is no notification of S3, EventBridge or CloudTrail');
      await storeAll(objects, store, receives);
    } catch (error) {
      writeFailure(error, { messageId: id });
      failed.push(id);
    }
  }
  return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
}

/** Undefined for an event that names no objects. */
export async function storeObjects(
  event: Json,
  invocation: Invocation,
): Promise<TaskResponse | BatchResponse | undefined> {
  const batch = batchInvocation.safeParse(event);
  if (batch.success) return storeTasks(batch.data, invocation);
  const messages = queueMessages(event);
  if (messages) return storeMessages(messages, invocation);
  const objects = announcedObjects(event);
  if (!objects) return undefined;
  await storeAll(objects, objectStorer(invocation));
  return { batchItemFailures: [] };
}
