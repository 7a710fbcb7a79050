import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { CLI, cli, run } from '../support/cli.js';
import { envelope, gz } from '../support/events.js';
import { configFile, ROOT, save, scratch } from '../support/files.js';

describe('usage', () => {
  test.each([
    [['repaly'], 'Did you mean replay?'],
    [['replay', 'x', '--strcit'], 'Did you mean --strict?'],
    [['replay'], "missing required argument 'input'"],
    [['replay', 'x', '--format', 'parquet'], 'Add --out'],
    [['replay', 'x', '--out', ''], 'It is empty'],
    [['backfill', 'x', '--since', '2', '--out', 'o'], 'a span back from now'],
    [['backfill', 'x', '--since', '1h', '--until', '2h', '--out', 'o'], '--since must be before --until'],
    [['backfill', 'x'], 'say where the lake is'],
    [['replay', 'x', '--out', 's3:/bucket'], 's3://bucket/prefix'],
    [['compact'], 'say where the lake is'],
  ])('%j ends with status 2', async (args, message) => {
    expect(await cli(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });

  test("every verb's help has examples", () => {
    for (const verb of createProgram().commands) {
      const help = [];
      verb.configureOutput({ writeOut: (text) => help.push(text) }).outputHelp();
      expect(help.join('')).toContain(`Examples:\n  logweir ${verb.name()}`);
    }
  });

  test('--help groups the verbs', async () => {
    const { stdout } = await cli(['--help']);
    expect(
      stdout.match(/^(Try|Store|Read|Mend)|^ {2}(init|backfill|insights|rewrite)/gm).map((word) => word.trim()),
    ).toEqual(['Try', 'init', 'Store', 'backfill', 'Read', 'insights', 'Mend', 'rewrite']);
  });

  test('--version and --help load nothing but the flag parser', async () => {
    const hooks = save(
      'hooks.mjs',
      "import { writeSync } from 'node:fs';\nexport const load = (url, context, next) => (writeSync(2, url + ' '), next(url, context));",
    );
    const register = save(
      'register.mjs',
      `import { register } from 'node:module';\nregister(${JSON.stringify(`file://${hooks}`)});`,
    );
    for (const flag of ['--version', '--help']) {
      const { code, stderr } = await run(process.execPath, ['--import', register, CLI, flag]);
      expect([code, new Set(stderr.match(/(?<=node_modules\/)[^/]+/g))]).toEqual([0, new Set(['commander'])]);
    }
  });
});

describe('decode', () => {
  const text = '{"2":1.0,"1":[12345678901234567890,{}]}';

  test('takes an argument, a file or stdin, and prints exact numbers', async () => {
    const blob = gz(text).toString('base64');
    const expected = {
      code: 0,
      stderr: 'base64 → gzip → JSON\n',
      stdout: '{\n  "2": 1.0,\n  "1": [\n    12345678901234567890,\n    {}\n  ]\n}\n',
    };
    for (const result of [
      await cli(['decode', blob]),
      await cli(['decode', save('blob', blob)]),
      await cli(['decode'], { input: blob }),
    ])
      expect(result).toEqual(expected);
    expect((await cli(['decode', blob, '--raw'])).stdout).toBe(text);
  });

  test('fails with status 1, and shows what came before the damage', async () => {
    const { code, stdout, stderr } = await cli(['decode', save('cut.gz', gz(envelope(['a'])).subarray(0, -12))]);
    expect([code, stdout]).toEqual([1, expect.stringContaining('"logGroup":"/app/web"')]);
    expect(stderr).toMatch(/cut\.gz: gzip fails at offset \d+: it is truncated/);
    expect(await cli(['decode', 'missing.json'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no such file'),
    });
  });
});

describe('test', () => {
  test('passes on the recipes and the example', async () => {
    expect(await cli(['test'], { cwd: ROOT })).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('41 fixtures passed, 0 failed'),
    });
  });

  test('ignores the order of keys, shows the last digit that differs, and updates', async () => {
    const cwd = scratch();
    cpSync(join(ROOT, 'events/example'), join(cwd, 'events/example'), { recursive: true });
    cpSync(join(ROOT, 'logweir.config.ts'), join(cwd, 'logweir.config.ts'));
    const path = join(cwd, 'events/example/expected.json');
    const edit = (from, to) => save('expected.json', readFileSync(path, 'utf8').replace(from, to), join(path, '..'));
    edit(/("level": "INFO",)(\s+)("message": "order placed",)/, '$3$2$1');
    expect((await cli(['test'], { cwd })).code).toBe(0);
    edit('1700000000000000001', '1700000000000000003');
    expect(await cli(['test'], { cwd })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('data.orderId: expected 1700000000000000003, got 1700000000000000001'),
    });

    configFile('drop', "{ rules: [{ match: { level: 'warn' }, steps: [drop()] }] }", cwd);
    expect((await cli(['test'], { cwd })).stdout).toMatch(
      /missing in logs\/dt=2026-03-14\/hour=09: .*provider is slow/,
    );
    expect([(await cli(['test', '--update'], { cwd })).code, (await cli(['test'], { cwd })).code]).toEqual([0, 0]);
  });

  test('lets a plain log name its log group, in a file that replay passes over', async () => {
    const cwd = scratch();
    const folder = join(cwd, 'events/web');
    configFile('', "{ rules: [{ match: { logGroup: '/ecs/web' }, table: 'web' }] }", cwd);
    save('input.log', 'INFO started\n', folder);
    save('logweir.fixture.json', { logGroup: '/ecs/web', account: '111122223333' }, folder);
    await cli(['test', '--update'], { cwd });
    expect(JSON.parse(readFileSync(join(folder, 'expected.json')))).toMatchObject({
      'web/dt=1970-01-01/hour=00': [{ log_group: '/ecs/web', account: '111122223333', message: 'INFO started' }],
    });
    expect((await cli(['replay', folder, '--lines'])).stdout.trim().split('\n')).toHaveLength(1);

    save('logweir.fixture.json', { group: '/ecs/web' }, folder);
    expect(await cli(['test'], { cwd })).toMatchObject({ code: 2, stdout: expect.stringContaining('takes logGroup') });
  });

  test('names each rule that no fixture matched, with the likely cause', async () => {
    const cwd = scratch();
    const rules = [
      "{ name: 'web', match: { logGroup: '/ecs/web' }, table: 'web' }",
      "{ name: 'errors', match: { level: 'error' }, table: 'errors' }",
      "{ name: 'started', match: { message: 'started' }, table: 'starts' }",
    ];
    configFile('', `{ rules: [${rules}] }`, cwd);
    save('events/web/input.log', 'INFO started\n', cwd);
    const { stderr } = await cli(['test', '--update'], { cwd });
    expect(stderr).toMatch(/the rule "web". Its logGroup.* fits none of them.*\n.*logweir.fixture.json/);
    expect(stderr).toMatch(/the rule "errors". No event has the format, level, message or fields/);
    expect(stderr).not.toContain('"started"');
  });

  test('does not pass when there is nothing to run', async () => expect((await cli(['test'])).code).toBe(2));
});

describe('schema', () => {
  const config = configFile(
    '',
    "{ partitionBy: ['account', 'date', 'hour'], columns: { end: { field: 'end', type: 'integer' } }, rules: [{ table: 'flows' }] }",
  );

  test('prints Athena DDL for each table, with projection', async () => {
    const { stdout } = await cli(['schema', '--config', config, '--out', "s3://lake/it's/"]);
    for (const part of [
      'CREATE EXTERNAL TABLE IF NOT EXISTS `logweir`.`flows` (',
      '`timestamp` timestamp,',
      '`end` bigint,\n  `message` string,\n  `data` string\n)',
      'PARTITIONED BY (\n  `by_account` string,\n  `dt` string,\n  `hour` string\n)',
      "'case.insensitive' = 'false'",
      "LOCATION 's3://lake/it\\'s/logs/'",
      "'projection.by_account.type' = 'injected'",
      "'projection.dt.range' = '2020-01-01,NOW+1DAYS'",
      "'projection.hour.digits' = '2'",
    ]) {
      expect(stdout).toContain(part);
    }
  });

  test.each([
    ["partitionBy: ['account', 'date']", true],
    ["partitionBy: ['account', 'date'], missingPartition: 'none'", false],
    ["partitionBy: ['date']", false],
  ])('with %s, warns of rows that Athena cannot reach: %s', async (settings, warns) => {
    const { stderr } = await cli(['schema', '--config', configFile('', `{ ${settings} }`), '--out', 's3://lake']);
    expect(stderr.includes('cannot reach rows that have no value for by_account')).toBe(warns);
  });

  test('prints the same tables as CloudFormation', async () => {
    const { stdout } = await cli([
      'schema',
      '--config',
      config,
      '--out',
      's3://lake',
      '--cloudformation',
      '--format',
      'parquet',
      '--since',
      '2026-03-14',
    ]);
    const tables = Object.values(JSON.parse(stdout).Resources).map(({ Properties }) => Properties.TableInput);
    expect(tables.map(({ StorageDescriptor }) => StorageDescriptor.Location)).toEqual([
      's3://lake/logs',
      's3://lake/flows',
    ]);
    expect(tables[0]).toMatchObject({
      Parameters: { 'projection.dt.range': '2026-03-14,NOW+1DAYS' },
      StorageDescriptor: { SerdeInfo: { SerializationLibrary: expect.stringContaining('ParquetHiveSerDe') } },
    });
  });
});
