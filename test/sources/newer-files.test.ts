import { expect, test } from 'vitest';
import { store } from '../support/cli.js';
import { nextId, T0 } from '../support/events.js';
import { save } from '../support/files.js';
import { runFile } from '../support/pipeline.js';

const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const origin = { accountId: '111122223333', logGroup: '/aws/lambda/shop', logStream: 's' };
const LAMBDA = lines(
  ...['text\n', { level: 'WARN' }].map((message) => ({ ...origin, id: nextId(), timestamp: T0, message })),
);
const ALB = lines({ type: 'h2', time: '2026-03-14T09:30:00.123456Z', elb: 'app/a/1', elb_status_code: 502 });

test("Lambda's logs on S3 have their own origin, id and time, and a damaged line is a dead letter", async () => {
  const { rows, dead } = await runFile(`${LAMBDA}{"accountId":`);
  const common = { account: '111122223333', log_group: '/aws/lambda/shop', id: expect.stringMatching(/^\d{56}$/) };
  expect(rows).toMatchObject([
    { ...common, message: 'text\n' },
    { ...common, level: 'warn' },
  ]);
  expect(dead).toMatchObject([{ message: '{"accountId":' }]);
});

test("a load balancer's JSON has its log group and time", async () => {
  expect((await runFile(ALB)).rows).toMatchObject([{ log_group: 'aws/alb', timestamp: '2026-03-14T09:30:00.123Z' }]);
});

test.each([LAMBDA, ALB])('what was stored with --lines is found', async (content) => {
  const file = save('a.log', content);
  const first = await store(['backfill', file, '--lines']);
  expect(await store(['backfill', file], first.out)).toMatchObject({
    rows: first.rows,
    stderr: expect.stringContaining('plain lines'),
  });
});

test("a Transit Gateway's line under a VPC's header is parsed, and has its own time", async () => {
  const gateway = `6 TransitGateway 111122223333 tgw-1 ${'- '.repeat(12)}10.0.0.1 10.0.0.2 1 2 6 1 40 1773484200 1773484260 OK IPv4 0 0 0 0 0 eu-west-1 ingress - -`;
  const { rows, warnings } = await runFile(`srcaddr start\n10.0.0.9 1773480600\n${gateway}\n`);
  expect(rows[1]).toMatchObject({
    format: 'vpc-flow',
    timestamp: '2026-03-14T10:30:00.000Z',
    data: { tgw_id: 'tgw-1' },
  });
  expect(warnings.join()).toContain('another layout');
});

test("the console's table has no rows of dashes", async () => {
  const table = [
    '-'.repeat(30),
    '|   timestamp   | message |',
    '|---------------|---------|',
    `| ${T0} | a | b   |`,
    '-'.repeat(30),
  ];
  expect(await runFile(table.join('\n'))).toMatchObject({ rows: [{ message: 'a | b' }], dead: [] });
});

test('a header may have spaces, and a column that is not used is named', async () => {
  const { rows, warnings } = await runFile(`Timestamp,Message,Log Stream Name,Owner\n${T0},a,web-1,kim\n`);
  expect([rows[0].log_stream, warnings]).toEqual(['web-1', [expect.stringContaining('"Owner"')]]);
});
