import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { PatternCounts } from '../../src/profile/patterns.js';
import { objectText } from '../support/arbitraries.js';
import { CLI, cli, run, store } from '../support/cli.js';
import { envelope, eventOf, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { configFile, ROOT, save, scratch } from '../support/files.js';
import { typeCheck } from '../support/type-check.js';

const numbered = (length, make) => Array.from({ length }, (_, index) => make(index));
const asLines = (events) => events.map((event) => (typeof event === 'string' ? event : JSON.stringify(event)));
const fileOf = (byGroup) =>
  save(
    'e.json',
    lambdaEvent(Object.entries(byGroup).map(([logGroup, events]) => gz(envelope(asLines(events), { logGroup })))),
  );
const report = async (...args) => JSON.parse((await cli(['profile', ...args, '--json'])).stdout);
const draftOf = async (...args) => (await cli(['profile', ...args, '--schema'])).stdout;
const replayWith = (draft, file) => store(['replay', file, '--config', save('logweir.config.ts', draft)]);

describe('the report', () => {
  const file = fileOf({
    '/app/web': ['took 12ms for u7', 'took 9ms for u81', 'up'],
    '/app/api': [
      '{"msg":"paid 5","id":12345678901234567890,"tags":["a"],"to":"ann@example.com"}',
      '{"msg":"paid 70","id":null,"user":{"age":1.5}}',
    ],
  });

  test('counts bytes by group and pattern, the most first, and lists the fields', async () => {
    const { groups, patterns, fields } = await report(file);
    expect(groups).toEqual([
      { logGroup: '/app/api', events: 2, bytes: 124, share: 124 / 158 },
      { logGroup: '/app/web', events: 3, bytes: 34, share: 34 / 158 },
    ]);
    expect(patterns).toEqual([
      { logGroup: '/app/api', pattern: 'paid <*>', events: 2, bytes: 124 },
      { logGroup: '/app/web', pattern: 'took <*> for <*>', events: 2, bytes: 32 },
      { logGroup: '/app/web', pattern: 'up', events: 1, bytes: 2 },
    ]);
    expect(fields.map(({ path, types, events }) => `${path} ${types} ${events}`)).toEqual([
      'msg string 2',
      'id integer,null 2',
      'tags array 1',
      'tags.* string 1',
      'to string 1',
      'user object 1',
      'user.age number 1',
    ]);
  });

  test('of a lake is that of the files that made it, and --only narrows both', async () => {
    const { out } = await store(['replay', file]);
    for (const flags of [[], ['--only', '*/web']]) {
      const { groups, patterns } = await report(file, ...flags);
      expect(groups).toHaveLength(flags.length > 0 ? 1 : 2);
      expect(await report('--out', out, ...flags)).toMatchObject({ groups, patterns });
    }
  });

  test('shows events as the rules leave them', async () => {
    const config = configFile(
      'drop, mask, omit',
      "{ rules: [{ steps: [mask('email'), omit('user'), drop({ message: /^up/ })] }] }",
    );
    const { stdout } = await cli([
      'profile',
      fileOf({ '/a': ['mail to ann@example.com', 'up', { user: 1, kept: 1 }] }),
      '--config',
      config,
    ]);
    expect(stdout).toMatch(/1 event that the rules drop.*mail to \[REDACTED\].*kept/s);
    expect(stdout).not.toMatch(/ann@|user/);
  });

  test('prices a month from the span of the sample, if it is long enough', async () => {
    const message = 'a'.repeat(500_000);
    const hour = save('e.json', eventOf([T0, T0 + HOUR].map((timestamp) => ({ message, timestamp }))));
    expect((await report(hour)).groups[0].dollarsPerMonth).toBeCloseTo((720 * 1e6 * 0.5) / 2 ** 30, 1);
    expect((await cli(['profile', file])).stdout).toContain('To price a month');
  });

  test('prints no control character from a log', async () => {
    const odd = fileOf({ '/a\x1b[J': [{ '\x1b[J\u202e': 1 }, 'a \x1b[J\x9b'] });
    for (const flags of [[], ['--json'], ['--schema']]) {
      const { code, stdout } = await cli(['profile', odd, ...flags]);
      expect([code, stdout.match(/[^\P{C}\n]/gu)]).toEqual([0, null]);
    }
  });

  test('keeps a large pattern among more small ones than it can hold', () => {
    const counts = new PatternCounts();
    const word = (n) => String(n).replace(/\d/g, (digit) => 'abcdefghij'[digit]);
    for (let n = 0; n < 40_000; n++) {
      counts.add('/a', n % 100 === 0 ? 'often' : word(n), 10);
    }
    expect(counts.list().length).toBeLessThanOrEqual(5000);
    expect([counts.isExact, counts.list()[0]]).toMatchObject([false, { pattern: 'often', events: 400 }]);
  });
});

describe('the draft', () => {
  const order = (n) => `{"id":${2n ** 60n + BigInt(n)},"note":${n % 2 ? 'null' : '"hunter2"'},"by":{"u-${n}":${n}}}`;
  const orders = fileOf({ '/ecs/orders': [...numbered(9, order), '{"id":1,"note":"","by":{},"gift":true}', 'up'] });

  test('has optional and nullable fields, long integers and records, and nothing from the values', async () => {
    const draft = await draftOf(orders);
    expect(draft).toContain(`const OrdersEvent = z.looseObject({
  id: integer(),
  note: z.string().nullable(),
  by: z.record(z.string(), z.number()),
  gift: z.boolean().optional(),
});`);
    expect(draft).not.toMatch(/hunter2|u-1/);
  });

  test('passes new keys and text lines, and marks another type', async () => {
    const later = fileOf({
      '/ecs/orders': [{ id: 1, note: '', by: {}, fresh: 1 }, 'down', { id: 1, note: 5, by: {} }],
    });
    const { rows } = await replayWith(await draftOf(orders), later);
    expect(rows.map(({ schema_error }) => schema_error)).toEqual([
      undefined,
      undefined,
      expect.stringContaining('note'),
    ]);
  });

  test('names no key that a rule hides, and says that it lacks the rules', async () => {
    const config = configFile('omit', "{ rules: [{ steps: [omit('note')] }] }");
    const { stdout, stderr } = await cli(['profile', orders, '--schema', '--config', config]);
    expect([stdout.includes('note'), stderr]).toEqual([false, expect.stringContaining('lacks the 1 rule')]);
  });

  test('can be written over the config file', async () => {
    const cwd = scratch();
    await run('sh', ['-c', '"$0" "$1" profile "$2" --schema > logweir.config.ts', process.execPath, CLI, orders], {
      cwd,
    });
    const { summary } = await store(['replay', orders], scratch(), { cwd });
    expect(summary).toMatchObject({ stored: 11, rules: [{ name: 'orders', matched: 10 }, { name: 'secrets' }] });
  });

  test('of any events accepts them all, and passes the linter and the type checker', async () => {
    const ODD = ["it's", '"', '\\', '`\x24{a}`', '*/', '\n', '\u2028', 'then', 'constructor', 'é', '東京'];
    const file = fileOf({
      ...Object.fromEntries(numbered(20, (seed) => [`/g/${seed}`, fc.sample(objectText, { seed, numRuns: 1 + seed })])),
      ...Object.fromEntries(ODD.map((text) => [`/a/${text}`, ODD.map((key) => ({ [key]: { [text]: [1, key] } }))])),
      '/wide': numbered(600, (n) => ({ [`k${'abcdefghij'[n % 10].repeat(1 + n / 10)}`]: n % 7 ? n : { a: [] } })),
      '/deep': [numbered(30, Number).reduce((inner) => ({ inner, list: [[1]] }), 1)],
      [`/long/${'name-'.repeat(40)}`]: [{ ['key'.repeat(19)]: [1, 'a', true, null, { a: 1 }, [true]] }],
      '/z': [{ z: { z: 1 } }],
    });
    const draft = await draftOf(file);
    const { summary } = await replayWith(draft, file);
    expect(summary).toMatchObject({ stored: summary.events, dead: 0, invalid: 0 });
    expect(summary.rules.length).toBeGreaterThan(30);

    const cwd = scratch();
    save('drafted.ts', draft, cwd);
    save('empty.ts', await draftOf(fileOf({ '/a': ['text'] })), cwd);
    expect(await typeCheck(cwd)).toMatchObject({ code: 0, stdout: '' });
    const style = ['--indent-style=space', '--line-width=120', '--javascript-formatter-quote-style=single'];
    const check = ['check', '--error-on-warnings', ...style, 'drafted.ts', 'empty.ts'];
    const linted = await run(join(ROOT, 'node_modules/.bin/biome'), check, { cwd });
    expect(linted.code, linted.stderr).toBe(0);
  });
});

test('with nothing to read, or with both files and a lake, it is wrong usage', async () => {
  expect((await cli(['profile'])).code).toBe(2);
  expect((await cli(['profile', 'e.json', '--out', 'lake'])).code).toBe(2);
});
