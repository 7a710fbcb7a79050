import { resolved } from '../../support/stack.js';
import { glue, s3At, trino } from './clients.js';
import { engines, packagedProject } from './project.js';

const s3 = s3At(engines.minio);

/** A project whose stack's own Glue tables are in the database `name`, and whose lake is the bucket `name`. */
export async function catalogued(name, config) {
  await s3.createBucket({ Bucket: name });
  const endpoints = { AWS_ENDPOINT_URL_S3: engines.minio };
  const project = await packagedProject({ bucket: name, compaction: 'rate(1 hour)', config, endpoints });
  await glue('CreateDatabase', { DatabaseInput: { Name: name } });
  for (const { TableInput } of resolved(project.stack.ofType('Glue::Table'))) {
    // Glue fills this in, and moto does not.
    TableInput.StorageDescriptor.NumberOfBuckets = 0;
    await glue('CreateTable', { DatabaseName: name, TableInput });
  }
  return { ...project, trino: (sql) => trino(name, sql), duck: (sql) => project.onLake('query', sql) };
}
