import { stripVTControlCharacters } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { chart } from '../../src/cli/terminal/insights.js';
import { AGGREGATES } from '../../src/insights/aggregates.js';
import { FUNCTIONS } from '../../src/insights/functions.js';
import { cli, store } from '../support/cli.js';
import { configFile, save } from '../support/files.js';
import { batch, CASES, jsonLines, RANGE, RULES } from '../support/insights.js';
import { lakeWith } from '../support/search.js';

let out = '';
beforeAll(async () => {
  ({ out } = await store([
    'replay',
    save('batch.json', JSON.stringify(batch())),
    '--config',
    configFile('', `{ rules: ${RULES} }`),
  ]));
});
const ask = (query, ...flags) => cli(['insights', query, '--out', out, ...RANGE, ...flags]);

test.each(Object.entries(CASES))('%s', async (_, [query, expected]) => {
  const { code, stdout, stderr } = await ask(query, '--json');
  expect(code, stderr).toBe(0);
  expect(jsonLines(stdout)).toEqual(expected);
});

test('every function has a case', () => {
  const asked = Object.values(CASES)
    .map(([query]) => query.toLowerCase())
    .join();
  const names = Object.keys({ ...FUNCTIONS, ...AGGREGATES }).filter(
    (name) => /^\w+$/.test(name) && !/^(and|or|not|like|in)$/.test(name),
  );
  expect(names.filter((name) => !new RegExp(`\\b${name}\\(`).test(asked))).toEqual([]);
});

test('long integers keep their digits, and a last line says what was read', async () => {
  const { stdout, stderr } = await ask('filter ms = 10 | display order', '--json');
  expect(stdout).toBe('{"order":9007199254740993}\n');
  expect(stderr).toMatch(/^1 row; read [\d.]+ kB in 3 objects\n$/);
});

test('the query may come from a file or from standard input, and the answer as CSV or a table', async () => {
  const query = 'stats count(*) as n by level | filter n = 2';
  const common = ['--out', out, ...RANGE, '--only', '/ecs/w*'];
  const fromFile = await cli(['insights', '--file', save('q', `\ufeff${query}\r\n`), '--csv', ...common]);
  expect(fromFile.stdout).toBe('level,n\nerror,2\ninfo,2\n');
  expect((await cli(['insights', '-', ...common], { input: query })).stdout).toMatch(/^level +n\n─+ +─\nerror +2\n/);
  expect(await cli(['insights', ...common])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('give one query'),
  });
});

test('with no --since it takes the last hour, and says so', async () => {
  const now = Date.now();
  const lake = await lakeWith([
    [30, 90].map((minutes) => ({ message: `${minutes} ago`, timestamp: now - minutes * 60_000 })),
  ]);
  const { stdout, stderr } = await cli(['insights', 'display @message', '--out', lake, '--json']);
  expect([stdout, stderr]).toEqual(['{"@message":"30 ago"}\n', expect.stringContaining('the last hour')]);
});

test.each([
  ['filter status = 500 or user.nmae = "x"', 'no row in the range has the field user.nmae. Did you mean user.name?'],
  ['SOURCE "/ecs/web" | stats avg(@duration)', 'no row in the range has the field @duration'],
  ['SOURCE "/nowhere" | filter status = 1', 'no event is in that range and those log groups'],
  ['stats count(*) by level | sort ms', 'ms is missing in every row'],
  ['stats count(*) by bin(90m)', '90m counts as 60m'],
])('%s gets a warning', async (query, warning) => {
  expect(await ask(query)).toMatchObject({ code: 0, stderr: expect.stringContaining(`warning: ${warning}`) });
});

test('fields that a filter has ruled out, or that have other names in the lake, get no warning', async () => {
  expect((await ask('filter status = 1 and srcAddr = a.b.c and card.kind = @duration')).stderr).not.toContain(
    'warning',
  );
});

test.each([
  ['fields a\n| anomaly', 'anomaly is not supported. logweir profile --baseline', '2 | | anomaly', '      ^^^^^^^'],
  ['fields @ingestionTime', 'Use @timestamp', '1 | fields @ingestionTime', '           ^^^^^^^^^^^^^^'],
  ['stats cuont(*)', 'stats needs an aggregate', '1 | stats cuont(*)', '          ^^^^^^^^'],
  ['fields strln(a)', 'Did you mean "strlen"?', '1 | fields strln(a)', '           ^^^^^^^^'],
  ['filter a = "b', 'never closed', '1 | filter a = "b', '               ^'],
  ['filter a like /(?!b)/', 'look around', '1 | filter a like /(?!b)/', '                  ^^^^^^^'],
  ['stats count(*), a by b', 'a is not here', '1 | stats count(*), a by b', '                    ^'],
  ['parse "* *" as a', 'a name after "as" for each *', '1 | parse "* *" as a', '          ^^^^^'],
  ['limit 5 }', 'found }', '1 | limit 5 }', '            ^'],
])('%s is refused at its place', async (query, cause, line, mark) => {
  const { code, stderr } = await ask(query);
  expect([code, ...stderr.split('\n').map((text) => text.slice('error: '.length))]).toEqual([
    2,
    expect.stringContaining(cause),
    line,
    mark,
    '',
  ]);
});

test("--sql duckdb prints what query runs, and Athena's SQL bounds the day", async () => {
  const query = 'filter status >= 500 | stats count(*) as n';
  const { stdout: sql } = await ask(query, '--sql', 'duckdb');
  expect(JSON.parse((await cli(['query', sql, '--out', out, '--json'])).stdout)).toEqual([{ n: 2 }]);
  expect((await ask(query, '--sql', 'athena')).stdout).toMatch(
    /dt >= '2026-03-14'.*hour >= '09'.*dt <= '2026-03-14'.*hour <= '10'/s,
  );
  expect((await cli(['insights', query, '--sql', 'athena', '--since', '2d'])).stdout).toMatch(/dt >= .*now\(\)/);
});

test('a chart has a line for each series, and a gap where a bin is empty', () => {
  const columns = [
    { name: 'bin(1m)', kind: 'time', isGroupKey: true },
    { name: 'level', kind: 'field', isGroupKey: true },
    { name: 'n', kind: 'number', isGroupKey: false },
  ];
  const rows = [
    [0, 'info', 7],
    [1, 'info', 1],
    [3, 'info', 4],
    [1, 'error', 2],
  ].map(([minute, ...rest]) => [`2026-03-14T09:0${minute}:00.000Z`, ...rest]);
  expect(chart({ columns }, rows, 80).map(stripVTControlCharacters)).toEqual([
    '',
    'info n   ███▂▂▂   ▅▅▅  max 7',
    'error n     ███        max 2',
    '2026-03-14T09:00:00.000Z to 2026-03-14T09:03:00.000Z',
  ]);
});
