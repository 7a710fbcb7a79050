import { extract, mask, omit } from 'logweir';
import { describe, expect, test } from 'vitest';
import { cli, store } from '../support/cli.js';
import { criBare, criWrapped, dockerPieces, fireLens, inPod } from '../support/containers.js';
import { envelope, eventOf, gz, T0 } from '../support/events.js';
import { configFile, rowsIn, save } from '../support/files.js';
import { runMessages, runPayloads, runSteps } from '../support/pipeline.js';

const J = JSON.stringify;
const reassembled = (messages, rules = []) => runMessages(messages, { reassemble: true, rules });

describe('reassemble', () => {
  // The cut falls inside the password.
  const LONG = J({
    level: 'error',
    ssn: '078',
    pad: 'x'.repeat(16_330),
    password: 'Xk9vQ2mZp7Xk9vQ2mZp7',
    more: 'y'.repeat(17_000),
  });
  const PIECES = dockerPieces(LONG);

  test.each([
    ['awslogs', PIECES, ({ data }) => data],
    ['FireLens', fireLens(PIECES), ({ data }) => data.log],
    ['FireLens, out of order', fireLens(PIECES).reverse(), ({ data }) => data.log],
    ['the CRI in a wrapper', criWrapped(PIECES), ({ data }) => data.log],
    ["the CRI's prefix in a wrapper", criBare(PIECES).map((log) => J({ log, kubernetes: {} })), ({ data }) => data.log],
  ])('the pieces of %s are one event to the rules', (_, pieces, lineOf) => {
    const { rows, summary } = reassembled([...pieces, 'next'], [{ steps: [omit('**.ssn'), mask('secret')] }]);
    expect(rows).toMatchObject([{ level: 'error', _lines: 3 }, { message: 'next' }]);
    expect(lineOf(rows[0])).toEqual({ ...JSON.parse(LONG), ssn: undefined, password: '[REDACTED]' });
    expect([rows[0]._joined.split(' ').length, rows[0].line.match(/partial_|"P"|Zp7/)]).toEqual([2, null]);
    expect(summary).toMatchObject({ events: 4, joined: 2, notices: { reassembled: 1 } });
  });

  test('bare text is a guess, also where the cut falls in a character', () => {
    const { rows, summary } = reassembled(dockerPieces(`${'a'.repeat(16_382)}€b`));
    expect([rows.length, rows[0].message.at(-1), summary.notices]).toEqual([1, 'b', { reassembledByLength: 1 }]);
  });

  test('a line of that length stays alone if it is a whole object, or the next comes much later', () => {
    const object = J({ a: 'x'.repeat(16_376) });
    expect([object.length, reassembled([object, 'b']).rows.length]).toEqual([16_384, 2]);
    expect(reassembled([PIECES[0], { message: 'b', timestamp: T0 + 5000 }]).rows).toHaveLength(2);
  });

  test("another stream's lines may come between the pieces", () => {
    const [first, last] = criWrapped(['a', 'b']);
    expect(reassembled([first, inPod('x', { stream: 'stderr' }), last]).rows.map(({ data }) => data.log)).toEqual([
      'ab',
      'x',
    ]);
    expect(reassembled(PIECES.toSpliced(1, 0, '{"n":1}')).rows.map(({ data }) => data.n ?? data.ssn)).toEqual([
      '078',
      1,
    ]);
  });

  test('pieces whose fellows are in another envelope are kept and counted, and no gap is closed', () => {
    const pieces = fireLens(['a', 'b', 'c', 'd']);
    const { rows, summary } = runPayloads(
      [[0, 1, 3], [2]].map((some) => gz(envelope(some.map((at) => pieces[at])))),
      { reassemble: true },
    );
    expect([rows.map(({ data }) => data.log), summary.notices]).toEqual([['ab', 'd', 'c'], { piecesApart: 4 }]);
  });

  test.each([[PIECES], [fireLens(['a', 'b', 'c'])], [criBare(['a', 'b', 'c'])]])(
    'without the option a command warns, and with it later, no piece is lost or stored twice',
    async (pieces) => {
      const event = envelope(pieces);
      const first = await store(['replay', save('e.json', { ...event, logEvents: event.logEvents.slice(0, 2) })]);
      expect(first.stderr).toContain('reassemble: true');
      await store(['replay', save('e.json', event), '--config', configFile('', '{ reassemble: true }')], first.out);
      await store(['compact'], first.out);
      expect(rowsIn(first.out)).toMatchObject([{ _lines: 3 }]);
    },
  );
});

test("join sees the line in a wrapper, and keeps each container's and stream's lines apart", () => {
  const lines = [
    inPod('ERROR no price\n'),
    inPod('INFO other', { pod: 'web-2' }),
    inPod('  at a\n'),
    inPod('  at x', { stream: 'stderr' }),
  ];
  const { rows } = reassembled([...lines, ...criWrapped(['  at ', 'b'])], [{ join: { continuation: /^\s+at / } }]);
  expect(rows.map(({ level, data }) => [level, data.kubernetes.pod_name, data.log])).toEqual([
    ['error', 'web-1', 'ERROR no price\n  at a\n  at b'],
    ['info', 'web-2', 'INFO other'],
    [undefined, 'web-1', '  at x'],
  ]);
  expect(runMessages([lines[0], lines[2]], { rules: [{ join: { continuation: /"log":"\s+at / } }] }).rows).toHaveLength(
    1,
  );
});

test('extract makes fields of a pattern or a format, and passes over what does not match', () => {
  const step = extract('log', /(?<level>[A-Z]{4,}) .* (?<took>\d+)ms/);
  expect(runSteps({ log: 'at 9 WARN it took 71ms.' }, step).row).toMatchObject({ level: 'warn', data: { took: '71' } });
  for (const log of ['other', 7]) expect(runSteps({ log }, step).data).toEqual({ log });
  expect(runSteps({ a: { b: 'n=1 m=2' } }, extract('a.b', 'logfmt')).data).toMatchObject({ n: '1', m: '2' });
  expect(() => extract('a', 'logfnt')).toThrow('"logfmt"');
});

describe('JSON that is not one strict object', () => {
  const LAMBDA = '2026-03-14T09:30:00.000Z\t3f6c1c1e-7a52-4b0e-9d41-52a0c7e1b9aa\tINFO\t';

  test.each([
    ['[{"a":1,"pin":77}, {"b":2}]', 'json-array', { items: [{ a: 1 }, { b: 2 }] }],
    [`${LAMBDA}[{"a":1,"pin":77}]\n`, 'lambda', { items: [{ a: 1 }] }],
    ['{"a": NaN, "b": [-Infinity], "c": "NaN", "pin": 77}', 'json', { a: 'NaN', b: ['-Infinity'], c: 'NaN' }],
    [`${LAMBDA}{"a": Infinity, "pin": 77}`, 'lambda', { a: 'Infinity' }],
  ])('rules see into %s', (message, format, data) => {
    const { row } = runSteps(message, omit('**.pin'));
    expect([row.format, row.data, row.message]).toEqual([format, data, undefined]);
  });

  test("Python's words stay in the message, and other text stays text", () => {
    const { rows } = runMessages(['{"a": NaN}', '[1,{}]', '[{}],"a":[{}]', '[]', '{NaN: 1}']);
    expect(rows.map(({ format }) => format)).toEqual(['json', 'text', 'text', 'text', 'text']);
    expect(rows[0].message).toBe('{"a": NaN}');
  });

  test('a record that is an array is an event for each object', () => {
    const { rows, summary } = runPayloads([Buffer.from('[{"a":"}"},\n {"a":{"b":1.10}}, {"a":"}"}]')]);
    expect(rows.map(({ line }) => line.split('"data":')[1])).toEqual(['{"a":"}"}}', '{"a":{"b":1.10}}}', '{"a":"}"}}']);
    expect([new Set(rows.map(({ id }) => id)).size, summary.notices]).toEqual([3, { arrayRecords: 1 }]);
  });
});

describe('a path that no event had', () => {
  const filler = Array.from({ length: 1100 }, () => '{"n":1}');
  const messages = [
    J({ 'http.request': { cookie: 'c' }, userId: 1, p: btoa('{"q":1}') }),
    ...filler,
    '{"late":{"x":1}}',
  ];
  const config = `{ columns: { u: { field: 'userID', type: 'integer' } }, partitionBy: [{ name: 'k', field: 'usreId' }], rules: [
    { name: 'a', steps: [redact('http.request.cookie'), decode('p', 'base64', 'json'), rename({ n: 'm' }), omit('p.q', 'm', 'late.x', 'gone')] },
    { name: 'b', steps: [drop({ fields: { 'data.userId': 2 } })] }] }`;

  test.each(['replay', 'backfill', 'test'])('is named by %s, with the nearest one', async (verb) => {
    const input = save('input.json', eventOf(messages));
    const [folder, flags] = [
      input.replace('/input.json', ''),
      ['--config', configFile('decode, drop, omit, redact, rename', config)],
    ];
    const { stderr } =
      verb === 'test' ? await cli([verb, folder, '--update', ...flags]) : await store([verb, input, ...flags]);
    expect(stderr.match(/(?<=no event had the path ).*/g)).toEqual([
      'http.request.cookie (redact in a). Did you mean ["http.request"].cookie?',
      'gone (omit in a).',
      'data.userId (drop in b). Did you mean userId?',
      'userID (the column u). Did you mean userId?',
      'usreId (the partition k). Did you mean userId?',
    ]);
  });
});

describe('masks', () => {
  const masked = (message) => runSteps(message, mask('secret', 'email')).row;
  const ARN = 'arn:aws:secretsmanager:ap-southeast-2:111122223333:secret:shop/db-password-Ab12Cd';

  test.each([
    `DB_SECRET_ARN=${ARN}:password::`,
    J({ requestParameters: { secretId: ARN }, secret: ARN, text: `read (${ARN})` }),
    'Started getty@tty2.service and user@1000.slice',
    'ssh -p 2222 host; mkdir -p a/b; docker run -p 80:80 mysql',
    'mysql -u root -p shop',
    'docker login -u AWS --password-stdin r.example.com && ssh -p 22 h',
  ])('leave %s', (message) => expect(masked(message).line).not.toContain('REDACTED'));

  test.each([
    '+ docker login -u AWS -p § r.example.com',
    'helm registry login r -p "§"',
    '/usr/bin/mysqldump -uroot -p§ shop',
    'sshpass -p § ssh -p 22 h',
    'redis-cli -h h -a § ping',
    'sqlcmd -S h -P §',
    'curl -su kim:§ https://h',
    'ldapsearch -x -w § uid=kim',
    'keytool -list -storepass §',
    "['docker', 'login', '-p', '§']",
    '{"cmd":["docker","login","-u","a","-p","§"]}',
    '{"cmd":"az login -u a -p §"}',
  ])('hide the password in %s', (template) => {
    const { message, data } = masked(template.replace('§', 'Xk9vQ2!mZp7'));
    expect(message ?? J(data)).toBe(template.replace('§', '[REDACTED]'));
  });
});

const ID = '3f6c1c1e-7a52-4b0e-9d41-52a0c7e1b9aa';
test.each([
  [
    "1773480601123456,shop-1,app,10.0.0.7,412,90210,QUERY,shop,'SELECT a, \\'b\\'',1064",
    { format: 'mysql-audit', data: { user: 'app', query_id: 90210, object: "SELECT a, 'b'", return_code: 1064 } },
  ],
  [
    '20260314 09:30:01,ip-10-0-0-1,app,h,7,0,FAILED_CONNECT,,,1045,SSL/TLS',
    { data: { operation: 'FAILED_CONNECT', connection_type: 'SSL/TLS' } },
  ],
  ['1773480601123456,shop-1,app,h,412,9,READ,shop,orders,', { data: { object: 'orders' } }],
  [
    '[2026-03-14T09:30:01,627][WARN ][index.search.slowlog.query] [n1] [orders][3] took[713.2ms], took_millis[713], total_hits[4+ hits], stats[], total_shards[5], source[{"a":[1]}], id[], ',
    {
      format: 'opensearch-slow',
      level: 'warn',
      data: { index: 'orders', shard: 3, duration_ms: 713, total_hits: 4, source: '{"a":[1]}' },
    },
  ],
  [
    '[2026-03-14T09:30:01,627][INFO ][index.indexing.slowlog.index] [n1] [orders/yNb_1] took[1s], took_millis[1000], id[7], routing[] , source[{"a"]',
    { data: { phase: 'index', index: 'orders', id: '7', source: '{"a"' } },
  ],
  [
    `\x1b[33m WARN\x1b[0m \x1b[1mLambda runtime invoke\x1b[0m{requestId="${ID}"}: slow`,
    { level: 'warn', request_id: ID },
  ],
  [J({ level: 'INFO', spans: [{ name: 'a' }, { requestId: ID, name: 'Lambda runtime invoke' }] }), { request_id: ID }],
  [J({ severity_number: 17, severity_text: 'stderr' }), { level: 'error' }],
  [J({ severityNumber: 'SEVERITY_NUMBER_WARN2' }), { level: 'warn' }],
  [J({ SeverityNumber: 24 }), { level: 'fatal' }],
])('%s is read', (message, row) => expect(runMessages([message]).rows).toMatchObject([row]));
