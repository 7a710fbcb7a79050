import { expect, test } from 'vitest';
import { envelope, gz, lambdaEvent } from '../support/events.js';
import { resolved } from '../support/stack.js';
import { keysFor, s3At } from './support/clients.js';
import { engines, packagedProject } from './support/project.js';

test("each function runs under its own role's S3 statements, and the worker cannot delete", async () => {
  const s3 = s3At(engines.minio);
  for (const Bucket of ['rights', 'rights-archive', 'landingbucket']) await s3.createBucket({ Bucket });
  const params = {
    bucket: 'rights',
    prefix: 'lake',
    compaction: 'rate(1 hour)',
    archiveBucket: 'rights-archive',
    transport: 'firehose',
  };
  const project = await packagedProject({ ...params, endpoints: { AWS_ENDPOINT_URL_S3: engines.minio } });
  // MinIO knows no condition on the bucket's account.
  const statementsOf = (id) =>
    JSON.parse(
      JSON.stringify(resolved(project.stack.statements(`${id}Role`))).replace(/<(\w+Bucket)>/g, (_, name) =>
        name.toLowerCase(),
      ),
    )
      .filter(({ Action }) => Action[0].startsWith('s3:'))
      .map(({ Condition, ...statement }) => statement);
  const as = async (role, id = role) => project.start(id, await keysFor(statementsOf(role)));

  const worker = await as('Worker');
  const payloads = ['a', 'b'].map((message) => gz(envelope([message])));
  for (const [from, to] of [
    [0, 1],
    [0, 2],
  ])
    expect(await worker(lambdaEvent(payloads.slice(from, to), from))).toEqual({ batchItemFailures: [] });

  const backfill = await as('Backfill');
  for (const Bucket of ['rights-archive', 'landingbucket']) {
    await s3.putObject({ Bucket, Key: 'old.gz', Body: gz(envelope([Bucket])) });
    const job = {
      invocationSchemaVersion: '2.0',
      invocationId: 'i',
      job: { id: 'j' },
      tasks: [{ taskId: 't', s3Bucket: Bucket, s3Key: 'old.gz' }],
    };
    expect(await backfill(job)).toMatchObject({ results: [{ resultCode: 'Succeeded' }] });
  }

  await expect((await as('Worker', 'Compactor'))({})).rejects.toThrow('s3:DeleteObject');
  expect(await (await as('Compactor'))({})).toMatchObject({ behind: 0 });
  expect(await project.messages()).toEqual(['a', 'b', 'landingbucket', 'rights-archive']);
});
