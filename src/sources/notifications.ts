import { NotJson, parseJson } from '../json/parse.js';
import { isObject, type Json, looseMember } from '../json/value.js';
import { textMember } from './lambda-event.js';

// The events that announce new objects in a bucket, and the queues and topics that they come through.

export interface NamedObject {
  bucket: string;
  /** What its key may be, the likeliest first. None if `given` is not valid percent-encoding. */
  keys: string[];
  given: string;
  versionId?: string;
}

/** S3 form-encodes a key: a + is a space. */
function decoded(key: string): string[] {
  try {
    return [decodeURIComponent(key.replaceAll('+', ' '))];
  } catch {
    return [];
  }
}

export const encodedObject = (bucket: string, given: string, versionId?: string | null): NamedObject => ({
  bucket,
  keys: decoded(given),
  given,
  versionId: versionId || undefined,
});

/** Takes the part that S3's own events and EventBridge's have in common. */
function objectIn(detail: Json | undefined): NamedObject | undefined {
  const object = looseMember(detail, 'object');
  const [bucket, key] = [textMember(looseMember(detail, 'bucket'), 'name'), textMember(object, 'key')];
  const versionId = textMember(object, 'versionId') ?? textMember(object, 'version-id');
  return bucket === undefined || key === undefined ? undefined : encodedObject(bucket, key, versionId);
}

/** Returns undefined for an event of another kind. */
type NotificationReader = (
  event: Json,
  inner: (value: Json | undefined) => NamedObject[] | undefined,
) => NamedObject[] | undefined;

const NOTIFICATIONS: Record<string, NotificationReader> = {
  'a batch'(event, inner) {
    const records = Array.isArray(event) ? event : looseMember(event, 'Records');
    const found = Array.isArray(records) ? records.map(inner) : [];
    return found.length > 0 && found.every((objects) => objects !== undefined) ? found.flat() : undefined;
  },
  S3(event) {
    const object = objectIn(looseMember(event, 's3'));
    return object && (textMember(event, 'eventName')?.includes('ObjectCreated') === false ? [] : [object]);
  },
  EventBridge(event) {
    const object = textMember(event, 'source') === 'aws.s3' ? objectIn(looseMember(event, 'detail')) : undefined;
    if (!object || textMember(event, 'detail-type') !== 'Object Created') return object && [];
    // AWS does not document whether this key is encoded.
    return [{ ...object, keys: [...new Set([...object.keys, object.given])] }];
  },
  CloudTrail(event) {
    const [bucket, keys] = [textMember(event, 's3Bucket'), looseMember(event, 's3ObjectKey')];
    if (bucket === undefined || !Array.isArray(keys)) return undefined;
    return keys.map((key) => ({ bucket, keys: [String(key)], given: String(key) }));
  },
  'a test of the wiring'(event) {
    const isTest =
      textMember(event, 'Event') === 's3:TestEvent' || textMember(event, 'Type') === 'SubscriptionConfirmation';
    return isTest || (typeof event === 'string' && /^CloudTrail validation message/.test(event)) ? [] : undefined;
  },
  SQS: (event, inner) => (isQueueMessage(event) ? inner(looseMember(event, 'body')) : undefined),
  SNS(event, inner) {
    const notice = looseMember(event, 'Sns') ?? (textMember(event, 'Type') === 'Notification' ? event : undefined);
    return inner(looseMember(notice, 'Message'));
  },
  "Lambda's record of a failed invocation": (event, inner) =>
    looseMember(event, 'requestContext') ? inner(looseMember(event, 'requestPayload')) : undefined,
  'JSON in a string'(event, inner) {
    const value = typeof event === 'string' ? parseJson(event) : undefined;
    return value instanceof NotJson ? undefined : inner(value);
  },
};

const MAX_WRAPPERS = 16;

/** The objects that an event says were created: none for a test or a deletion, and undefined for another kind of event. */
export function announcedObjects(event: Json | undefined, depth = 0): NamedObject[] | undefined {
  if (event === undefined || depth > MAX_WRAPPERS) return undefined;
  for (const read of Object.values(NOTIFICATIONS)) {
    const objects = read(event, (inner) => announcedObjects(inner, depth + 1));
    if (objects) return objects;
  }
  return undefined;
}

const isQueueMessage = (value: Json) =>
  textMember(value, 'messageId') !== undefined && textMember(value, 'body') !== undefined;

export interface QueueMessage {
  id: string;
  /** How often SQS has handed it out, this time too, if it says. */
  receives?: number;
  /** Undefined for a message that is no notification. */
  objects: NamedObject[] | undefined;
}

/** The messages of an SQS batch, each of which fails or succeeds by itself. EventBridge Pipes send them as a bare array. */
export function queueMessages(event: Json): QueueMessage[] | undefined {
  const records = isObject(event) ? looseMember(event, 'Records') : event;
  if (!Array.isArray(records) || !records.some(isQueueMessage)) return undefined;
  return records.map((record) => ({
    id: textMember(record, 'messageId') ?? '',
    receives: Number(textMember(looseMember(record, 'attributes'), 'ApproximateReceiveCount')) || undefined,
    objects: announcedObjects(record),
  }));
}
