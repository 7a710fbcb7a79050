import { expect, test, vi } from 'vitest';
import { cli, startCli, until } from '../support/cli.js';
import { envelope, gz, lambdaEvent } from '../support/events.js';
import { batch, CASES, jsonLines, RANGE, RULES } from '../support/insights.js';
import { startAthena } from './support/athena.js';
import { catalogued } from './support/catalog.js';
import { trino } from './support/clients.js';
import { engines } from './support/project.js';

async function lakeOf(name, config, event) {
  const [project, athena] = [await catalogued(name, config), await startAthena()];
  await project.start('Worker')(event);
  for (const [variable, value] of Object.entries({ ...athena.env, AWS_ENDPOINT_URL_S3: engines.minio }))
    vi.stubEnv(variable, value);
  const ask = (query, ...flags) =>
    cli(['insights', query, '--out', project.lake, '--json', ...flags], { cwd: project.cwd });
  return { athena, ask, onAthena: ['--athena', 'primary', '--database', name] };
}

test.each(['ndjson', 'parquet'])(
  'as %s, DuckDB and Trino both give the answer of each query',
  async (format) => {
    const { ask, athena, onAthena } = await lakeOf(
      `insights${format}`,
      `{ format: '${format}', rules: ${RULES} }`,
      batch(),
    );
    for (const [name, [query, expected]] of Object.entries(CASES)) {
      for (const engine of [[], onAthena]) {
        const { stdout, stderr, code } = await ask(query, ...RANGE, ...engine);
        expect.soft(code === 0 ? jsonLines(stdout) : stderr.slice(0, 400), `${name} ${engine}`).toEqual(expected);
      }
    }
    expect(Math.max(...athena.queries.map(({ pages }) => pages))).toBeGreaterThan(2);
    expect((await ask('limit 3', ...RANGE, ...onAthena)).stderr).toBe('3 rows; Athena scanned 12.3 MB\n');
    expect((await ask('filter stauts = 1', ...RANGE, ...onAthena)).stderr).toContain('Did you mean status?');
  },
  600_000,
);

test('a further partition key gets its values from the query, or from the listing', async () => {
  const events = ["it's", 'a/b', 'a/b', undefined, 'a|b'].map((tenant) => JSON.stringify({ tenant }));
  const config = "{ missingPartition: 'none', partitionBy: ['date', { name: 'tenant', field: 'tenant' }] }";
  const { ask, athena, onAthena } = await lakeOf('tenants', config, lambdaEvent([gz(envelope(events))]));
  expect(await ask('stats count(*) as n', ...RANGE, ...onAthena)).toMatchObject({
    stdout: '{"n":4}\n',
    stderr: expect.stringContaining('Athena cannot reach the rows of 1 partition'),
  });
  expect((await ask('filter tenant = "a/b" | stats count(*) as n', ...RANGE, ...onAthena)).stdout).toBe('{"n":2}\n');
  expect(athena.queries.at(-1).sql.match(/"tenant" = '.*?'/g)).toEqual([`"tenant" = 'a/b'`]);
});

test('printed SQL for a span back from now runs as it is', async () => {
  const events = [1, 90].map((minutes) => ({ message: 'x', timestamp: Date.now() - minutes * 60_000 }));
  const { ask } = await lakeOf('recent', '{}', lambdaEvent([gz(envelope(events))]));
  const { stdout } = await ask('stats count(*) as n by bin(1m) as time', '--sql', 'athena');
  expect(await trino('recent', stdout)).toEqual([{ time: expect.stringMatching(/:00\.000$/), n: 1 }]);
});

test("Ctrl-C cancels Athena's query", async () => {
  const { queries, env } = await startAthena();
  const { child, ended } = startCli(['insights', 'limit 1', '--athena', 'busy'], { env });
  await until(() => queries.length > 0);
  child.kill('SIGINT');
  expect([(await ended).code, queries[0].Status.State]).toEqual([130, 'CANCELLED']);
});
