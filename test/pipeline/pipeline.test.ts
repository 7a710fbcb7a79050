import { drop, mask, omit, set, split } from 'logweir';
import { describe, expect, test, vi } from 'vitest';
import { envelopeScanner } from '../../src/pipeline/fast/envelope.js';
import { escapeValue } from '../../src/pipeline/partition.js';
import { planner } from '../../src/pipeline/plan.js';
import { applyRules } from '../../src/pipeline/rules.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { bytesOf, envelope, gz, HOUR, T0 } from '../support/events.js';
import { runMessages, runPayloads } from '../support/pipeline.js';

describe('the row', () => {
  test('is these bytes', () => {
    const id = '3'.repeat(56);
    const [{ line, folder }] = runMessages([
      {
        id,
        timestamp: T0 + 7,
        message: '{"level":"INFO","requestId":"r","2":1.50,"orderId":1700000000000000001,"s":"\\u00e9\\/"}\n',
      },
    ]).rows;
    expect(line).toBe(
      `{"id":"${id}","timestamp":"2026-03-14T09:30:00.007Z","account":"111122223333","log_group":"/app/web","log_stream":"web-1","format":"json","level":"info","request_id":"r","data":{"level":"INFO","requestId":"r","2":1.50,"orderId":1700000000000000001,"s":"\\u00e9\\/"}}`,
    );
    expect(folder).toBe('logs/dt=2026-03-14/hour=09');
  });

  test.each(['{"a":1},"account":"x"', '{"a":1}}\n{"id":"x"', '","level":"fatal'])(
    'has no column that %j could forge',
    (message) => {
      const { rows } = runMessages([message]);
      expect(rows).toMatchObject([{ account: '111122223333', format: 'text', message }]);
      expect(rows[0].level).toBeUndefined();
    },
  );

  test('keeps the message when a key repeats, and the last value in data', () => {
    const [row] = runMessages(['{"a":1,"a":2}']).rows;
    expect(row.line).toMatch(/,"message":"\{\\"a\\":1,\\"a\\":2\}","data":\{"a":2\}\}$/);
  });

  test('has U+FFFD for invalid bytes and lone surrogates', () => {
    const bytes = Buffer.from(JSON.stringify(envelope(['bad \xff', 'lone \ud800', '{"a":"\\udc00"}'])), 'latin1');
    expect(runPayloads([gz(bytes)]).rows.map(({ message, data }) => message ?? data.a)).toEqual([
      'bad \ufffd',
      'lone \ufffd',
      '\ufffd',
    ]);
  });

  test('is made of a message with millions of escapes, or of values', () => {
    for (const message of [`a${'\n'.repeat(2e6)}`, `a${'\n'.repeat(4e6)}`, `{"a":[${'{},'.repeat(1.1e6)}0]}`]) {
      expect(runMessages([message]).rows.map((row) => row.message === message)).toEqual([true]);
    }
  });

  test('takes its origin and data from extractedFields', () => {
    const extractedFields = {
      '@aws.account': '999988887777',
      '@aws.region': 'us-west-2',
      '@source.log': '/real',
      user: 'al',
    };
    const { rows } = runMessages([
      { message: 'al came', extractedFields },
      { message: '{"n":1}', extractedFields },
    ]);
    expect(rows[0]).toMatchObject({
      account: '999988887777',
      region: 'us-west-2',
      log_group: '/real',
      message: 'al came',
    });
    expect(rows.map(({ data }) => data)).toEqual([{ user: 'al' }, { n: 1 }]);
  });

  test('has promoted columns, and a value that does not fit stays in data and is counted', () => {
    const columns = {
      status: { field: 'http.status', type: 'integer' },
      ok: { field: 'ok', type: 'boolean' },
      ms: { field: 'ms', type: 'number' },
    };
    const { rows, summary } = runMessages(
      ['{"http":{"status":"200"},"ok":true,"ms":1.5}', '{"http":{"status":9223372036854775808},"ok":"no","ms":null}'],
      { columns },
    );
    expect(rows.map(({ status, ok, ms }) => [status, ok, ms])).toEqual([
      [200, true, 1.5],
      [undefined, undefined, undefined],
    ]);
    expect(rows[1].line).toContain('"status":9223372036854775808');
    expect(summary.misfits).toBe(2);
  });
});

describe('partitions', () => {
  test('follow the config, and event time', () => {
    const partitionBy = ['account', 'region', 'logGroup', { name: 'tenant', field: 'a.t' }, 'date'];
    expect(runMessages([{ message: '{"a":{"t":7}}', timestamp: T0 + 15 * HOUR }], { partitionBy }).rows[0].folder).toBe(
      'logs/by_account=111122223333/by_region=__HIVE_DEFAULT_PARTITION__/by_log_group=%2Fapp%2Fweb/tenant=7/dt=2026-03-15',
    );
  });

  test('give each value a short folder of its own', () => {
    const long = '東'.repeat(300);
    const values = [
      '..',
      '../..',
      'a/b',
      'a%2Fb',
      'a\0',
      'NULL',
      '__HIVE_DEFAULT_PARTITION__',
      long,
      `${long}x`,
      escapeValue(long),
      '/'.repeat(41),
      'x'.repeat(120),
      'x'.repeat(121),
      '',
    ];
    const names = values.map(escapeValue);
    expect(new Set(names).size).toBe(values.length);
    for (const name of names) expect([name.includes('/'), Buffer.byteLength(name) <= 140]).toEqual([false, true]);
    expect(names.slice(0, 7).map(decodeURIComponent)).toEqual(values.slice(0, 7));
  });
});

describe('rules', () => {
  test('all run, in order, each on what the one before left', () => {
    const rules = [
      { match: { logGroup: '/app/*', level: ['warn', 'error'] }, steps: [set({ loud: true })] },
      { match: { fields: { loud: true } }, table: 'alerts' },
      { name: 'noise', match: { message: 'ping' }, steps: [drop()] },
      { match: { logStream: 'db-*' }, steps: [drop()] },
      { steps: [omit('secret')] },
    ];
    const { rows, summary } = runMessages(['{"level":"warn","secret":1}', '{"secret":1}', 'ping 1', 'ping 2'], {
      rules,
    });
    expect(rows.map(({ folder, data }) => [folder.split('/')[0], data])).toEqual([
      ['alerts', { level: 'warn', loud: true }],
      ['logs', {}],
    ]);
    expect(summary.dropsByRule).toEqual([{ name: 'noise', count: 2, example: 'ping 1' }]);
  });

  test('route each split row on its own', () => {
    const { rows } = runMessages(['{"l":[{"k":1},{"k":2}]}'], {
      rules: [{ steps: [split('l')] }, { match: { fields: { k: 2 } }, table: 'two' }],
    });
    expect(rows.map(({ id, folder }) => id.slice(56) + folder.split('/')[0])).toEqual(['#0logs', '#1two']);
  });

  test.each([{ first: /^\d/ }, { continuation: /^\s/g }])('join lines within one envelope: %j', (join) => {
    const { rows, summary } = runPayloads(
      [gz(envelope(['1 ERROR x\n', '\tat a', '\tat b', '2 ok'])), gz(envelope(['\tat c']))],
      { rules: [{ join }] },
    );
    expect(rows.map(({ message }) => message)).toEqual(['1 ERROR x\n\tat a\n\tat b', '2 ok', '\tat c']);
    expect(summary).toMatchObject({ events: 5, joined: 2 });
  });

  test('take off the fast path only the events that they may select', () => {
    const settings = resolveSettings({
      rules: [
        { match: { level: 'debug' }, steps: [drop()] },
        { match: { fields: { path: '/ping' } }, steps: [drop()] },
        { steps: [mask('email', 'card'), omit('**.password')] },
      ],
    });
    const messages = ['{"level":"debug"}', '{"level":"debug"}', '{"path":"/ping"}', '{"path":"/"}', 'to a@b.org', 'hi'];
    const scan = envelopeScanner(planner(settings, { since: 0, until: Infinity }))(bytesOf(envelope(messages)));
    const plain = scan.events.filter((event) => {
      const parse = vi.spyOn(event, 'working');
      applyRules(event, vi.fn());
      return parse.mock.calls.length > 0;
    });
    expect(plain.map((event) => event.message())).toEqual(['{"path":"/ping"}', 'to a@b.org']);
  });
});

describe('the config', () => {
  test.each([
    [{ ruels: [] }, 'there is no option "ruels". Did you mean "rules"?'],
    [{ format: 'parqet' }, 'format: "parqet" is not known here. Did you mean "parquet"?'],
    [
      { rules: [{}, { match: { loggroup: 'a' } }] },
      'rules[1].match: there is no option "loggroup". Did you mean "logGroup"?',
    ],
    [{ rules: [{ steps: ['omit'] }] }, 'rules[0].steps[0]: expected a step'],
    [{ rules: [{ parse: 'lamda' }] }, 'rules[0].parse: "lamda" is not known here. Did you mean "lambda"?'],
    [{ rules: [{ parse: /a/ }] }, 'rules[0].parse: the pattern has no named group'],
    [{ rules: [{ match: { logGroup: undefined } }] }, 'rules[0].match: logGroup is undefined'],
    [{ rules: [{ match: { format: 'nginx' } }] }, '"nginx" is not known here'],
    [{ rules: [{ match: { level: 'warn' }, parse: 'logfmt' }] }, 'rules[0]: parse and join go by logGroup'],
    [{ rules: [{ join: {} }] }, 'rules[0].join: give either'],
    [{ rules: [{ table: '../x' }] }, 'rules[0].table: use lower-case'],
    [{ partitionBy: ['day'] }, 'partitionBy[0]: "day" is not known here'],
    [{ partitionBy: [{ name: 'level', field: 'a' }] }, 'partitionBy[0]: "level" is the name of a column'],
    [{ partitionBy: [{ name: 'dt', field: 'a' }] }, 'partitionBy[0]: "dt" is the name'],
    [{ partitionBy: [{ name: 'a', field: 'a.*' }] }, 'partitionBy[0].field: the path'],
    [{ columns: { 'a"b': { field: 'a', type: 'string' } } }, 'columns.a"b: use lower-case'],
  ])('%j is refused with the path of its mistake', (config, error) =>
    expect(() => resolveSettings(config)).toThrow(error),
  );

  test('yields to the environment, which yields to a flag', () => {
    vi.stubEnv('LOGWEIR_OUTPUT', 'env').stubEnv('LOGWEIR_FORMAT', 'parquet');
    expect(resolveSettings({ output: 'config', format: 'ndjson' })).toMatchObject({ output: 'env', format: 'parquet' });
    expect(resolveSettings({}, { output: 'flag', format: 'ndjson' })).toMatchObject({
      output: 'flag',
      format: 'ndjson',
    });
    vi.stubEnv('LOGWEIR_FORMAT', 'csv');
    expect(() => resolveSettings({})).toThrow('LOGWEIR_FORMAT');
  });
});

test("each rule's matches and changes are counted in events", () => {
  const rules = [
    { name: 'lines', parse: [/job (?<job>\d+)/, 'auto'] },
    { name: 'items', match: { format: 'json' }, steps: [split('items')] },
    { name: 'secrets', steps: [mask('secret')] },
    { name: 'typo', match: { logGroup: '/ap/*' }, steps: [drop()] },
  ];
  const { summary, rows } = runMessages(['job 7', '{"items":[{"token":"a"},{"token":"b"}]}', '{"n":1}', 'text'], {
    rules,
  });
  expect(rows.map(({ format }) => format)).toEqual(['regex', 'json', 'json', 'json', 'text']);
  expect(summary.rules).toEqual([
    { name: 'lines', matched: 4, changed: 1 },
    { name: 'items', matched: 2, changed: 1 },
    { name: 'secrets', matched: 4, changed: 1 },
    { name: 'typo', matched: 0, changed: 0 },
  ]);
});

test('lines of JSON in a record are a row each, but in a CloudWatch event they are one', () => {
  const lines = '{"n":1}\r\n{"n":1}\n\n{"n":';
  const { rows } = runPayloads([Buffer.from(lines), gz(envelope([lines])), Buffer.from('[\n{"n":1},\n{"n":2}\n]')]);
  expect(rows.map(({ data, message }) => data ?? message.length)).toEqual([
    { n: 1 },
    { n: 1 },
    5,
    lines.length,
    { n: 1 },
    { n: 2 },
  ]);
  expect(new Set(rows.map(({ id }) => id)).size).toBe(6);
});
