import { existsSync } from 'node:fs';
import { readdir, writeFile } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import * as z from 'zod/mini';
import { messageOf, UsageError } from '../../base/errors.js';
import { plural } from '../../base/text.js';
import { NotJson, parseJson } from '../../json/parse.js';
import { stringify } from '../../json/stringify.js';
import { isObject, type Json, type JsonObject } from '../../json/value.js';
import { isDead } from '../../lake/names.js';
import { createPipeline } from '../../pipeline/pipeline.js';
import { addSummary, emptySummary } from '../../pipeline/summary.js';
import { EXPECTED_ROWS, FIXTURE_OPTIONS, inputOf, isFixtureInput } from '../../sources/files/find.js';
import type { ReadOptions } from '../../sources/files/input.js';
import { readInput } from '../../sources/files/read.js';
import { directoryStorage, fileFault } from '../../storage/directory.js';
import { CONFIG_FILE, loadConfig, readText } from '../config-file.js';
import type { Flags } from '../flags.js';
import { IdleRules } from '../idle-rules.js';
import { differences } from '../terminal/diff.js';
import { paint, print, printable, warn } from '../terminal/terminal.js';

interface Fixture {
  folder: string;
  inputs: string[];
}

async function* fixturesUnder(folder: string): AsyncGenerator<Fixture> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error) => {
    throw fileFault('read', folder, error);
  });
  const names = entries.map(({ name }) => name).sort();
  const inputs = names.filter(isFixtureInput);
  if (inputs.length > 0 || names.includes(EXPECTED_ROWS)) return yield { folder, inputs };
  for (const name of entries
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .sort()) {
    if (!name.startsWith('.') && name !== 'node_modules') yield* fixturesUnder(join(folder, name));
  }
}

/** The config in the fixture's folder; else the flag's; else the nearest one above it. */
function configFor(folder: string, given: string | undefined): string | undefined {
  const file = join(folder, CONFIG_FILE);
  if (existsSync(file)) return file;
  return given ?? (dirname(resolve(folder)) === resolve(folder) ? undefined : configFor(join(folder, '..'), undefined));
}

const origin = z.strictObject({ logGroup: z.optional(z.string()), account: z.optional(z.string()) });

/** What `--log-group` and `--account` say to `replay`. */
async function originOf(folder: string): Promise<ReadOptions> {
  const path = join(folder, FIXTURE_OPTIONS);
  const { data } = origin.safeParse(existsSync(path) ? parseJson(await readText(path)) : {});
  if (data) return data;
  throw new UsageError(`${path} takes logGroup and account, each as text: { "logGroup": "/ecs/web" }`);
}

/** Rows and dead letters, by the folder that each would be stored in. */
async function rowsOf(
  { folder, inputs }: Fixture,
  flags: Flags,
  byConfig: Map<string, IdleRules>,
): Promise<JsonObject> {
  if (inputs.length === 0) {
    throw new Error('it has no input. Add an event file named input.json, or a plain log named input.log.');
  }
  const {
    settings,
    files: [config = ''],
  } = await loadConfig(configFor(folder, flags.config));
  const idle = byConfig.get(config) ?? new IdleRules(settings);
  byConfig.set(config, idle);
  const pipeline = createPipeline({ ...settings, rules: idle.watching(settings.rules) }, undefined, {
    watchesPaths: true,
  });
  const summary = emptySummary();
  const found: Record<string, Json[]> = {};
  const write = (place: string, _: unknown, lines: string | Buffer) => {
    for (const line of lines.toString().split('\n').slice(0, -1)) {
      const row = parseJson(line);
      // This flag is for redrive, and is no part of what the rules made.
      if (!(row instanceof NotJson) && isObject(row) && isDead(place)) delete row.unredacted;
      found[place] ??= [];
      found[place].push(row instanceof NotJson ? line : row);
    }
  };
  const reading = await originOf(folder);
  for (const name of inputs) {
    const records = readInput(inputOf(directoryStorage(folder), name), { ...reading, lines: name.endsWith('.log') });
    for await (const record of records) pipeline(record, { summary, write });
  }
  addSummary(idle.summary, summary);
  return found;
}

async function check(
  fixture: Fixture,
  actual: JsonObject,
  flags: Flags,
): Promise<{ status: string; problems: string[] }> {
  const path = join(fixture.folder, EXPECTED_ROWS);
  const expected = existsSync(path) ? parseJson(await readText(path)) : undefined;
  const usable = !(expected instanceof NotJson) && isObject(expected);
  const unusable = expected === undefined ? `it has no ${EXPECTED_ROWS}` : `its ${EXPECTED_ROWS} is not a JSON object`;
  const problems = usable ? differences(expected, actual) : [unusable];
  if (problems.length === 0) return { status: 'ok', problems };
  if (!flags.update) return { status: 'FAIL', problems };
  await writeFile(path, `${stringify(actual, '  ')}\n`);
  return { status: 'updated', problems: [] };
}

export async function run([given]: string[], flags: Flags): Promise<void> {
  const root = given ?? (existsSync('events') ? 'events' : '.');
  let [passed, failed] = [0, 0];
  const byConfig = new Map<string, IdleRules>();
  for await (const fixture of fixturesUnder(root)) {
    const checking = rowsOf(fixture, flags, byConfig).then((actual) => check(fixture, actual, flags));
    const { status, problems } = await checking.catch((error) => {
      process.exitCode = Math.max(Number(process.exitCode ?? 0), error instanceof UsageError ? 2 : 1);
      return { status: 'FAIL', problems: messageOf(error).split('\n') };
    });
    if (problems.length > 0) failed++;
    else passed++;
    const head = `${paint(process.stdout, problems.length > 0 ? 'red' : 'green', status.padEnd(8))}${printable(fixture.folder)}`;
    await print(`${[head, ...problems.map((problem) => `        ${printable(problem)}`)].join('\n')}\n`);
  }
  if (passed + failed === 0) {
    throw new UsageError(`${root} has no fixture: a folder with an input.json or input.log, and its ${EXPECTED_ROWS}`);
  }
  await print(
    `${plural(passed, 'fixture')} passed, ${failed} failed${failed > 0 && !flags.update ? '. If the new rows are right, run again with --update.' : ''}\n`,
  );
  for (const [config, idle] of byConfig) {
    for (const warning of idle.warnings()) warn(byConfig.size > 1 ? `${relative('.', config)}: ${warning}` : warning);
  }
  if (failed > 0) process.exitCode ??= 1;
}
