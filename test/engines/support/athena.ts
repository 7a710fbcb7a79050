import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { trinoTable } from './clients.js';

const PAGE = 2;

/** Stands in for Athena's API, and hands the SQL to Trino. A query in the workgroup `busy` never ends. */
export async function startAthena() {
  const queries = [];
  const ACTIONS = {
    StartQueryExecution({ QueryString, WorkGroup, QueryExecutionContext }) {
      const query = { sql: QueryString, Status: { State: 'RUNNING' }, pages: 0 };
      if (WorkGroup !== 'busy') {
        trinoTable(QueryExecutionContext.Database, QueryString).then(
          (rows) => Object.assign(query, { rows, Status: { State: 'SUCCEEDED' } }),
          (error) => Object.assign(query, { Status: { State: 'FAILED', StateChangeReason: error.message } }),
        );
      }
      return { QueryExecutionId: String(queries.push(query) - 1) };
    },
    GetQueryExecution: (_, { Status }) => ({
      QueryExecution: { Status, Statistics: { DataScannedInBytes: 12_300_000 } },
    }),
    StopQueryExecution: (_, query) => void Object.assign(query, { Status: { State: 'CANCELLED' } }),
    GetQueryResults({ NextToken = '0' }, query) {
      const all = [query.rows.names, ...query.rows.values];
      const [from, to] = [Number(NextToken), Number(NextToken) + PAGE];
      const Rows = all
        .slice(from, to)
        .map((row) => ({ Data: row.map((value) => (value === null ? {} : { VarCharValue: String(value) })) }));
      query.pages++;
      return { ResultSet: { Rows }, NextToken: to < all.length ? String(to) : undefined };
    },
  };
  const server = createServer(async (request, response) => {
    const input = await json(request);
    const output = ACTIONS[request.headers['x-amz-target'].split('.')[1]](input, queries[input.QueryExecutionId]);
    response.writeHead(200, { 'content-type': 'application/x-amz-json-1.1' }).end(JSON.stringify(output ?? {}));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return { queries, env: { AWS_ENDPOINT_URL_ATHENA: `http://127.0.0.1:${server.address().port}` } };
}
