import { setTimeout as sleep } from 'node:timers/promises';
import {
  AthenaClient,
  GetQueryExecutionCommand,
  paginateGetQueryResults,
  StartQueryExecutionCommand,
  StopQueryExecutionCommand,
} from '@aws-sdk/client-athena';
import { SECOND } from '../base/time.js';
import { clientOptions, explainAwsError } from '../storage/aws.js';

const explained = (action: string) => (cause: unknown) => {
  throw new Error(`Athena: ${explainAwsError(cause, `athena:${action}`)}`, { cause });
};

/** Runs SQL in a workgroup, one statement at a time. */
export class Athena {
  bytesScanned = 0;
  readonly #client = new AthenaClient(clientOptions());
  readonly #where;
  #running: Promise<{ QueryExecutionId?: string }> | undefined;

  constructor(workgroup: string, database: string) {
    this.#where = { WorkGroup: workgroup, QueryExecutionContext: { Database: database } };
  }

  /** Waits for the query's end, and gives its rows page by page. */
  async run(QueryString: string): Promise<AsyncGenerator<(string | null)[][]>> {
    this.#running = this.#client.send(new StartQueryExecutionCommand({ ...this.#where, QueryString }));
    const { QueryExecutionId } = await this.#running.catch(explained('StartQueryExecution'));
    const before = this.bytesScanned;
    for (let pause = SECOND / 10; ; pause = Math.min(pause * 1.5, 2 * SECOND)) {
      const { QueryExecution: { Status, Statistics } = {} } = await this.#client
        .send(new GetQueryExecutionCommand({ QueryExecutionId }))
        .catch(explained('GetQueryExecution'));
      this.bytesScanned = before + (Statistics?.DataScannedInBytes ?? 0);
      if (Status?.State === 'SUCCEEDED') break;
      if (Status?.State === 'FAILED' || Status?.State === 'CANCELLED')
        throw new Error(
          `Athena's query ${QueryExecutionId} ended as ${Status.State}: ${Status.StateChangeReason ?? 'no reason is given'}`,
        );
      await sleep(pause);
    }
    this.#running = undefined;
    return this.#rowsOf(QueryExecutionId);
  }

  /** Stops the query that is running, if any, so that it costs no more. */
  async cancel(): Promise<void> {
    const { QueryExecutionId } = (await this.#running) ?? {};
    if (QueryExecutionId)
      await this.#client
        .send(new StopQueryExecutionCommand({ QueryExecutionId }))
        .catch(explained('StopQueryExecution'));
  }

  async *#rowsOf(QueryExecutionId: string | undefined) {
    // The first row holds the columns' names.
    let skipped = 1;
    try {
      for await (const { ResultSet } of paginateGetQueryResults({ client: this.#client }, { QueryExecutionId })) {
        const rows = (ResultSet?.Rows ?? [])
          .slice(skipped)
          .map(({ Data = [] }) => Data.map(({ VarCharValue }) => VarCharValue ?? null));
        skipped = 0;
        if (rows.length > 0) yield rows;
      }
    } catch (cause) {
      explained('GetQueryResults')(cause);
    }
  }
}
