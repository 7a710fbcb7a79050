import { paginateListObjectsV2, S3 } from '@aws-sdk/client-s3';
import { STS } from '@aws-sdk/client-sts';
import { engines } from './project.js';

export function s3At(endpoint) {
  const client = new S3({ endpoint, forcePathStyle: true });
  async function keys(Bucket, Prefix) {
    const found = [];
    for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix }))
      found.push(...Contents);
    return found.map(({ Key }) => Key);
  }
  return Object.assign(client, { keys });
}

async function post(service, headers, body, path = '') {
  // moto reads the service and the region from this header, and checks no signature.
  const Authorization = `AWS4-HMAC-SHA256 Credential=test/20260314/eu-west-1/${service}/aws4_request, SignedHeaders=host, Signature=0`;
  const response = await fetch(engines.moto + path, {
    method: body ? 'POST' : 'GET',
    headers: { Authorization, ...headers },
    body,
  });
  if (!response.ok) throw new Error(`${service}: ${await response.text()}`);
  return response.text();
}

const jsonApi = (service, target) => async (action, input) => {
  const headers = { 'X-Amz-Target': `${target}.${action}`, 'Content-Type': 'application/x-amz-json-1.0' };
  return JSON.parse((await post(service, headers, JSON.stringify(input))) || '{}');
};

// These set the scene, in services that logweir itself never calls.
export const glue = jsonApi('glue', 'AWSGlue');
export const sqs = jsonApi('sqs', 'AmazonSQS');
export const firehose = jsonApi('firehose', 'Firehose_20150804');
export const lambda = async (path) => JSON.parse(await post('lambda', {}, undefined, `/2015-03-31/${path}`));
export const sns = (Action, input) => post('sns', {}, new URLSearchParams({ Action, ...input }));

/** The names of a query's columns, and its rows as lists. */
export async function trinoTable(schema, sql) {
  const headers = {
    'X-Trino-User': 'test',
    'X-Trino-Catalog': 'lake',
    'X-Trino-Schema': schema,
    'X-Trino-Time-Zone': 'UTC',
  };
  const rows = [];
  let page = await (await fetch(`${engines.trino}/v1/statement`, { method: 'POST', headers, body: sql })).json();
  for (;;) {
    if (page.error) throw new Error(`${page.error.message}\n${sql}`);
    rows.push(...(page.data ?? []));
    if (!page.nextUri) return { names: page.columns.map(({ name }) => name), values: rows };
    page = await (await fetch(page.nextUri, { headers })).json();
  }
}

/** The rows of a query, as objects. */
export async function trino(schema, sql) {
  const { names, values } = await trinoTable(schema, sql);
  return values.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])));
}

/** The variables of credentials that MinIO holds to these statements. */
export async function keysFor(Statement) {
  const Policy = JSON.stringify({ Version: '2012-10-17', Statement });
  const session = { RoleArn: 'arn:aws:iam::111122223333:role/any', RoleSessionName: 'test', Policy };
  const { AccessKeyId, SecretAccessKey, SessionToken } = (
    await new STS({ endpoint: engines.minio }).assumeRole(session)
  ).Credentials;
  return { AWS_ACCESS_KEY_ID: AccessKeyId, AWS_SECRET_ACCESS_KEY: SecretAccessKey, AWS_SESSION_TOKEN: SessionToken };
}
