import { createServer, request as forward } from 'node:http';
import {
  CreateBucketCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import { buildApp } from 'fauxqs';
import { afterAll, beforeAll, beforeEach, vi } from 'vitest';
import { bytesOf } from './events.js';
import { save, scratch } from './files.js';

const OPERATIONS = { PUT: 'PutObject', DELETE: 'DeleteObject', GET: 'GetObject' };

export const refuse = (status, code) => (_, response) =>
  response
    .writeHead(status, { 'content-type': 'application/xml' })
    .end(`<Error><Code>${code}</Code><Message>${code}</Message></Error>`);

/** The server lists in the order of a locale. So it is asked for all keys, and they are sorted and paged here, as by S3. */
function inByteOrder(request, response, pass) {
  const url = new URL(request.url, 'http://any');
  const after = url.searchParams.get('continuation-token') ?? url.searchParams.get('start-after') ?? '';
  for (const name of ['continuation-token', 'start-after']) url.searchParams.delete(name);
  url.searchParams.set('max-keys', '1000000');
  const order = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
  const CONTENTS = /<Contents>.*?<Key>(.*?)<\/Key>.*?<\/Contents>/gs;
  const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
  pass(async (reply) => {
    const xml = Buffer.concat(await reply.toArray()).toString();
    if (reply.statusCode !== 200) return response.writeHead(reply.statusCode, reply.headers).end(xml);
    const all = Array.from(xml.matchAll(CONTENTS), ([text, written]) => ({
      text,
      written,
      key: written.replace(/&(\w+);/g, (_, name) => ENTITIES[name]),
    }))
      .filter(({ key }) => order(key, after) > 0)
      .sort((a, b) => order(a.key, b.key));
    const page = all.slice(0, 1000);
    const next =
      all.length > page.length ? `<NextContinuationToken>${page.at(-1).written}</NextContinuationToken>` : '';
    response.end(`<ListBucketResult>${page.map(({ text }) => text).join('')}${next}</ListBucketResult>`);
  }, url.pathname + url.search);
}

/**
 * A local S3 server for the tests of a file, behind a proxy that notes each request. Where `intercept` returns
 * something, it has answered the request itself.
 */
export function useS3() {
  const app = buildApp({ logger: false });
  let buckets = 0;
  const proxy = createServer((request, response) => {
    const operation = request.url.includes('list-type=2') ? 'ListObjectsV2' : OPERATIONS[request.method];
    s3.requests.push({ operation, url: request.url, range: request.headers.range });
    const pass = (
      onReply = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
      path = request.url,
    ) =>
      request.pipe(
        forward(
          {
            host: '127.0.0.1',
            port: app.server.address().port,
            path,
            method: request.method,
            headers: request.headers,
          },
          onReply,
        ),
      );
    if (s3.intercept?.(request, response, { operation, pass })) return;
    if (operation === 'ListObjectsV2') inByteOrder(request, response, pass);
    else pass();
  });

  const s3 = {
    requests: [],
    intercept: undefined,
    endpoint: '',
    client: undefined,
    async bucket(Bucket = `bucket-${++buckets}`) {
      await s3.client.send(new CreateBucketCommand({ Bucket }));
      return Bucket;
    },
    put: (Bucket, Key, content) => s3.client.send(new PutObjectCommand({ Bucket, Key, Body: bytesOf(content) })),
    keys: async (Bucket) =>
      ((await s3.client.send(new ListObjectsV2Command({ Bucket }))).Contents ?? []).map(({ Key }) => Key),
    /** A copy of the bucket in a directory. */
    async download(Bucket) {
      const directory = scratch();
      for (const Key of await s3.keys(Bucket)) {
        save(
          Key,
          await (await s3.client.send(new GetObjectCommand({ Bucket, Key }))).Body.transformToByteArray(),
          directory,
        );
      }
      return directory;
    },
  };

  beforeAll(async () => {
    const endpoint = await app.listen({ port: 0, host: '127.0.0.1' });
    await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve));
    s3.endpoint = `http://127.0.0.1:${proxy.address().port}`;
    s3.client = new S3Client({ endpoint, forcePathStyle: true });
  });
  beforeEach(() => {
    vi.stubEnv('AWS_ENDPOINT_URL_S3', s3.endpoint);
    Object.assign(s3, { requests: [], intercept: undefined });
  });
  afterAll(async () => {
    proxy.close().closeAllConnections();
    app.server.closeAllConnections();
    await app.close();
  });
  return s3;
}
