import { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  InvalidObjectState,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import { KIB } from '../base/limits.js';
import { SECOND } from '../base/time.js';
import { clientOptions, explainAwsError, statusOf } from './aws.js';
import { KeepAliveHandler } from './keep-alive-handler.js';
import { Archived, Gone, type Storage, StorageError } from './storage.js';

const SLOWEST_UPLOAD_PER_SECOND = 256 * KIB;
const READ_ATTEMPTS = 3;

/** Storage under `root` of a bucket, where `root` is empty or ends with a slash. */
export function s3Storage(Bucket: string, root: string): Storage {
  const options = clientOptions();
  const client = new S3Client({
    maxAttempts: options.maxAttempts,
    requestHandler: new KeepAliveHandler(options.requestHandler),
    followRegionRedirects: true,
    // S3-compatible servers have no host name for each bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
  });
  const locate = (key: string) => `s3://${Bucket}/${root}${key}`;
  const fault = (verb: string, key: string, action: string, cause: unknown) =>
    new StorageError(`cannot ${verb} ${locate(key)}: ${explainAwsError(cause, action)}`, { cause });
  const failing = (verb: string, key: string, action: string) => (cause: unknown) => {
    throw fault(verb, key, action, cause);
  };

  const replaced = (key: string, cause?: unknown) =>
    new Gone(`cannot read ${locate(key)}: there is no such object, or it was replaced.`, { cause });

  function readFault(key: string, cause: unknown): StorageError {
    const because = (why: string) => `cannot read ${locate(key)}: ${why}`;
    const name = cause instanceof Error ? cause.name : '';
    if (name === 'NoSuchKey' || name === 'NoSuchVersion' || statusOf(cause) === 412) return replaced(key, cause);
    if (cause instanceof InvalidObjectState) {
      return new Archived(because('it is archived. Restore it first, with aws s3api restore-object.'), { cause });
    }
    const orMissing =
      name === 'AccessDenied' ? ' Without s3:ListBucket, S3 also says this of a key that does not exist.' : '';
    return new StorageError(because(explainAwsError(cause, 's3:GetObject') + orMissing), { cause });
  }

  return {
    locate,

    async *list(prefix, { after, where = () => true, signal: abortSignal } = {}) {
      const request = { Bucket, Prefix: root + prefix, StartAfter: after ? root + after : undefined };
      let ContinuationToken: string | undefined;
      do {
        const page = await client
          .send(new ListObjectsV2Command({ ...request, ContinuationToken }), { abortSignal })
          .catch(failing('list', prefix, 's3:ListBucket'));
        for (const { Key = '', Size = 0, ETag = '' } of page.Contents ?? []) {
          // The console's "Create folder" leaves an empty object whose key ends with a slash.
          const key = Key.slice(root.length);
          if (!Key.endsWith('/') && where(key)) yield { key, size: Size, version: ETag };
        }
        ContinuationToken = page.NextContinuationToken;
      } while (ContinuationToken);
    },

    // The SDK retries nothing once a body has begun, and a reader that pauses to commit idles the socket past its
    // timeout. So a broken read goes on from where it was, on the same version of the object.
    async *get(key, { versionId: VersionId, range, ifVersion, onVersion, signal: abortSignal } = {}) {
      let offset = range?.start ?? 0;
      let IfMatch = ifVersion;
      for (let attempt = 1; ; attempt++) {
        const Range =
          offset > 0 || range ? `bytes=${offset}-${range && range.end < Infinity ? range.end - 1 : ''}` : undefined;
        const request = { Bucket, Key: root + key, VersionId, IfMatch, Range };
        const reply = await client.send(new GetObjectCommand(request), { abortSignal }).catch((cause) => {
          throw readFault(key, cause);
        });
        // Some servers ignore the condition.
        if (ifVersion !== undefined && reply.ETag !== ifVersion) throw replaced(key);
        IfMatch = reply.ETag;
        onVersion?.(reply.ETag);
        try {
          if (!(reply.Body instanceof Readable)) throw new Error('the reply has no body');
          if (offset > 0 && !reply.ContentRange) throw new Error('the server cannot send a part of it');
          for await (const chunk of reply.Body) {
            offset += chunk.length;
            attempt = 0;
            yield chunk;
          }
          return;
        } catch (cause) {
          if (attempt >= READ_ATTEMPTS || abortSignal?.aborted) throw fault('read', key, 's3:GetObject', cause);
        }
      }
    },

    async put(key, Body, { signal: abortSignal, withoutKms } = {}) {
      const ServerSideEncryption = withoutKms ? 'AES256' : undefined;
      const requestTimeout = options.requestHandler.requestTimeout + (Body.length / SLOWEST_UPLOAD_PER_SECOND) * SECOND;
      await client
        .send(new PutObjectCommand({ Bucket, Key: root + key, Body, ServerSideEncryption }), {
          abortSignal,
          requestTimeout,
        })
        .catch(failing('write', key, 's3:PutObject'));
    },

    async delete(key) {
      await client
        .send(new DeleteObjectCommand({ Bucket, Key: root + key }))
        .catch(failing('delete', key, 's3:DeleteObject'));
    },
  };
}
