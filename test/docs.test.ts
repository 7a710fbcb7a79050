import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '../src/cli/config-file.js';
import { createProgram } from '../src/cli/program.js';
import { FORMATS } from '../src/formats/formats.js';
import { KINDS } from '../src/sources/files/kinds.js';
import { readParams } from '../src/stack/params.js';
import { cli, run, store } from './support/cli.js';
import { configFile, filesUnder, ROOT, save, scratch } from './support/files.js';
import { installed } from './support/stack.js';
import { STEP_NAMES } from './support/steps.js';
import { typeCheck } from './support/type-check.js';

const PAGES = [
  ...['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md'],
  ...filesUnder(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const samplesIn = (page, language) =>
  Array.from(read(page).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs')), ([, code]) => code);
const SAMPLES = join(ROOT, 'events/samples');

test('the TypeScript samples and the recipes type-check against the built package, and the configs load', async () => {
  const project = scratch();
  const samples = PAGES.flatMap((page) => samplesIn(page, 'ts')).map((code, index) =>
    save(`sample-${index}.ts`, code, project),
  );
  cpSync(join(ROOT, 'events/recipes'), join(project, 'recipes'), { recursive: true });
  // If the schema did not type the function, this would be an unused directive, which is an error.
  save(
    'typed.ts',
    "import { map, validate } from 'logweir';\nimport * as z from 'zod';\n// @ts-expect-error\nvalidate(z.object({ a: z.string() }), map(({ a }) => ({ b: a.toFixed() })));",
    project,
  );
  expect(await typeCheck(project)).toMatchObject({ code: 0, stdout: '' });

  const configs = samples.filter((file) => readFileSync(file, 'utf8').includes('export default'));
  expect(configs.length).toBeGreaterThan(2);
  for (const file of configs) expect((await loadConfig(file)).settings.rules).not.toEqual([]);
});

test.each(['README.md', 'docs/incident.md'])('the commands of %s print what it shows', async (page) => {
  const { host, bin } = installed();
  symlinkSync(join(ROOT, 'node_modules/@duckdb'), join(host, 'node_modules/@duckdb'));
  await run(process.execPath, [bin, 'init', host]);
  const words = (text) => text.trim().split(/\s+/).join(' ');
  let [printed, compared] = ['', 0];
  for (const [, language, code] of read(page).matchAll(/```(\w+)\n(.*?)```/gs)) {
    if (language === 'ts') save('logweir.config.ts', code, host);
    if (language === 'text')
      for (const line of code.trim().split('\n')) expect(words(printed), `${++compared}`).toContain(words(line));
    if (language !== 'sh' || /^npm /m.test(code)) continue;
    const script = code.replaceAll('npx logweir', `"${process.execPath}" "${bin}"`);
    const { code: status, stdout, stderr } = await run('sh', ['-ec', script], { cwd: host });
    expect(status, stderr).toBe(0);
    printed = stdout + stderr;
  }
  expect(compared).toBeGreaterThan(5);
});

test('each query answers its question', async () => {
  const { out } = await store(['replay', SAMPLES]);
  const answers = await Promise.all(
    // The rest are Athena's, which the engine tests run.
    samplesIn('docs/queries.md', 'sql')
      .slice(0, -3)
      .map(async (sql) => JSON.parse((await cli(['query', sql, '--out', out, '--json'])).stdout)),
  );
  const [errors, slowest, request, dead, mentioned] = answers;
  const log_group = '/aws/lambda/send-receipt';
  expect(errors[0]).toEqual({ service: 'checkout', errors: 20 });
  expect(slowest).toEqual([{ log_group, invocations: 13, slowest_ms: 3000 }]);
  expect(request.map(({ line }) => /START|sending|timed out|END|REPORT/.exec(line)[0])).toEqual([
    'START',
    'sending',
    'timed out',
    'END',
    'REPORT',
  ]);
  expect([dead, answers.length]).toMatchObject([[{ reason: 'damaged-compression', letters: 1 }], 5]);
  const found = await cli(['search', 'timed out', '--out', out, '--json']);
  expect(mentioned.reduce((sum, { lines }) => sum + lines, 0)).toBe(found.stdout.trim().split('\n').length);
});

test("the SQL for long ids gives CloudWatch's ids back", async () => {
  const [sql] = samplesIn('docs/lake.md', 'sql');
  const [long, short] = await Promise.all(
    ['long', 'short'].map((ids) => store(['replay', SAMPLES, '--config', configFile('', `{ ids: '${ids}' }`)])),
  );
  const found = JSON.parse((await cli(['query', sql, '--out', short.out, '--json'])).stdout);
  expect(found.filter(({ id, long_id }) => id === long_id)).toEqual([]);
  expect(found.map(({ long_id }) => long_id).sort()).toEqual(long.rows.map(({ id }) => id).sort());
});

test("the walk-through's parameters are valid", () => {
  expect(readParams(parse(samplesIn('docs/walkthrough.md', 'yaml')[0])).logGroups).toEqual(['/ecs/checkout']);
});

test('every recipe and every parameter of the stack is in the manual, and no command passes one as a flag', () => {
  const missing = (page, names) => names.filter((name) => !read(page).includes(name));
  const recipes = readdirSync(join(ROOT, 'events/recipes')).map((name) => `(../events/recipes/${name})`);
  const params = Object.keys(readParams({})).map((name) => `\`${name}\``);
  expect([missing('docs/recipes.md', recipes), missing('docs/deployment.md', params)]).toEqual([[], []]);
  // The next deploy would undo it, and this one would undo an earlier flag's subscriptions.
  const commands = PAGES.flatMap((page) => samplesIn(page, 'sh')).flatMap((code) => code.split('\n'));
  expect(commands.filter((line) => line.includes('--param') && !line.includes('logweir build'))).toEqual([]);
});

test('every step, format and delivered file is in the manual', () => {
  const missing = (page, texts) => texts.filter((text) => !read(page).includes(text));
  const groups = KINDS.flatMap(({ logGroup }) => (logGroup ? `\`${logGroup}\`` : []));
  expect(
    missing(
      'docs/config.md',
      STEP_NAMES.map((name) => `\`${name}(`),
    ),
  ).toEqual([]);
  expect(missing('docs/formats.md', [...FORMATS.map((name) => `\`${name}\``), ...groups])).toEqual([]);
});

describe.each(PAGES)('%s', (page) => {
  test('links to pages and headings that exist', () => {
    const anchorsOf = (path) =>
      Array.from(readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm), ([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = Array.from(read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)).filter(([, file, anchor]) => {
      const path = join(ROOT, file ? join(dirname(page), file) : page);
      return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  test('uses verbs and flags that exist', () => {
    const verbs = new Map(createProgram().commands.map((verb) => [verb.name(), verb.options.map(({ long }) => long)]));
    const commands = samplesIn(page, 'sh').flatMap((code) => Array.from(code.matchAll(/\blogweir (\w+)([^#&\n]*)/g)));
    const unknown = commands.filter(
      ([, verb, rest]) =>
        !verbs.has(verb) ||
        rest
          .replace(/'[^']*'/g, '')
          .match(/--[\w-]+/g)
          ?.some((flag) => !verbs.get(verb).includes(flag)),
    );
    expect(unknown.map(([command]) => command)).toEqual([]);
  });
});
