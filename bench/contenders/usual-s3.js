// The usual handler as it is deployed, for the race from import to the first stored batch.
import { gunzipSync, gzipSync } from 'node:zlib';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { envelopesBy, usualHandler } from './usual.js';

const s3 = new S3Client({});

export const handler = usualHandler({
  envelopesOf: envelopesBy((bytes) => gunzipSync(bytes).toString()),
  gzip: gzipSync,
  put: (Key, Body) => s3.send(new PutObjectCommand({ Bucket: 'lake', Key, Body })),
});
