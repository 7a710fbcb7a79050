import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile } from '../../src/insights/compile.js';
import { DIALECTS } from '../../src/insights/dialects.js';
import { parseQuery } from '../../src/insights/parse.js';
import { QueryError } from '../../src/insights/syntax.js';
import { CASES } from '../support/insights.js';
import { property } from '../support/random.js';

const SOURCE = { since: { at: 0 }, tables: new Map([['logs', [{}]]]), timeKeys: [], groups: [], accounts: [] };
const sqlOf = (query, dialect = DIALECTS.duckdb) =>
  compile(parseQuery(query), dialect, SOURCE, () => undefined).sql(SOURCE);

const connection = await (await DuckDBInstance.create(':memory:')).connect();
async function rowsFor(query, data) {
  await connection.run(
    `CREATE OR REPLACE TABLE logs AS SELECT '1' AS id, TIMESTAMP '2026-03-14' AS "timestamp", '' AS account, '' AS region, '' AS log_group,
      '' AS log_stream, 'json' AS format, '' AS level, '' AS request_id, NULL::VARCHAR AS message, $1::VARCHAR AS data`,
    [JSON.stringify(data)],
  );
  return (await connection.runAndReadAll(sqlOf(query))).getRows();
}

const QUERIES = Object.values(CASES).map(([query]) => query);
const TOKENS = [
  ...new Set(QUERIES.join(' ').match(/[\w@.]+|\S/g)),
  '\\',
  '\n',
  '\0',
  '\ud800',
  'constructor',
  '__proto__',
];
const mutated = fc
  .tuple(fc.constantFrom(...QUERIES), fc.nat(400), fc.nat(8), fc.constantFrom(...TOKENS))
  .map(
    ([query, at, length, token]) =>
      query.slice(0, at % query.length) + token + query.slice((at % query.length) + length),
  );
const anyText = fc.oneof(
  mutated,
  mutated,
  fc.array(fc.constantFrom(...TOKENS)).map((tokens) => `fields ${tokens.join(' ')}`),
  fc.string({ unit: 'binary' }),
);

property(
  'any text compiles, or is refused at a place in it',
  [anyText, fc.constantFrom(...Object.values(DIALECTS))],
  (query, dialect) => {
    try {
      expect(sqlOf(query, dialect)).toMatch(/^WITH /);
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      expect(error.place.at).toBeLessThanOrEqual(query.length);
    }
  },
  3000,
);

const hostile = fc
  .array(fc.constantFrom(...'\'"\\`;*%$?()[]{}/|#\n é😀~', '--', '/*', '_1', 'x', 'UNION'), {
    minLength: 1,
    maxLength: 8,
  })
  .map((parts) => `x${parts.join('')}`);
function queryWith(text) {
  const [string, name] = [`"${text.replace(/["\\]/g, '\\$&')}"`, `\`${text.replaceAll('`', '``')}\``];
  const pattern = `/^${text.replace(/[^\w\sé😀]/gu, '\\$&')}$/`;
  return `filter ${name} = ${string} and ${name} like ${pattern} and ${name} like ${string} | display concat(${name}, ${string}) as ${name}`;
}

property(
  'a string, a pattern and a name mean just their text',
  [hostile],
  async (text) => {
    expect(await rowsFor(queryWith(text), { [text]: text })).toEqual([[text + text]]);
    expect(await rowsFor(queryWith(text), { [text]: 'other' })).toEqual([]);
  },
  100,
);

property("outside its quotes, Athena's SQL is the same for any such text", [hostile], (text) => {
  const skeleton = (any) =>
    sqlOf(queryWith(any), DIALECTS.athena)
      .replace(/'(?:[^']|'')*'|"(?:[^"]|"")*"/g, '?')
      .replace(/_step\d+/g, '');
  expect(skeleton(text)).toBe(skeleton(/\b_1\b/.test(text) ? 'x _1' : 'x'));
});

test('length and nesting have limits, within which the SQL stays small and runs', async () => {
  const nested = (depth) => `fields ${'sqrt('.repeat(depth)}a${')'.repeat(depth)}`;
  expect(() => sqlOf(`fields ${'a'.repeat(10_000)}`)).toThrow('at most 10,000 characters');
  for (const query of [
    nested(65),
    `fields ${'('.repeat(9000)}`,
    `filter ${'not '.repeat(2000)}a`,
    `fields ${'1+'.repeat(4000)}1`,
    `fields ${'-'.repeat(9000)}`,
  ])
    expect(() => sqlOf(query)).toThrow('nests at most 64 deep');
  expect(() => sqlOf('filter a|'.repeat(1000))).toThrow('at most 150 steps');
  expect(sqlOf(nested(60)).length).toBeLessThan(50_000);
  expect(await rowsFor(nested(60), { a: 1 })).toEqual([[1]]);
  expect(await rowsFor(`filter ${'a = 2 or '.repeat(1000)}a = 1 | display a`, { a: 1 })).toEqual([['1']]);
});
