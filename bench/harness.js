import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { batches } from './workload.js';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));

const root = mkdtempSync(join(tmpdir(), 'logweir-bench-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));
export const scratch = () => mkdtempSync(join(root, 'd'));

export function save(directory, name, content) {
  const path = join(directory, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export const filesOf = (folder) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [])
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

const workloads = new Map();

/** Full Lambda batches of a workload, each with its `file`. */
export function workload(profile, count) {
  if (!workloads.has(profile)) workloads.set(profile, { source: batches({ profile }), made: [] });
  const { source, made } = workloads.get(profile);
  while (made.length < count) {
    const batch = source.next().value;
    made.push({ ...batch, file: save(root, `${profile}-${made.length}.json`, JSON.stringify(batch.event)) });
  }
  return made.slice(0, count);
}

/** A user's own Lambda event, as `count` batches. */
export function ownWorkload(path, count) {
  const file = resolve(process.env.INIT_CWD ?? '.', path);
  const event = JSON.parse(readFileSync(file, 'utf8'));
  if (!event.Records?.[0]?.kinesis) throw new Error(`${path} is no Kinesis event. Make one with: logweir capture`);
  return Array.from({ length: count }, () => ({ event, file }));
}

/** Runs Node.js, and gives the JSON of each line that it prints, merged. No setting of this shell redirects a lake. */
export async function measure(args, env = {}, wrapper = []) {
  const options = {
    cwd: root,
    maxBuffer: 2 ** 28,
    env: { ...process.env, LOGWEIR_OUTPUT: '', LOGWEIR_FORMAT: '', ...env },
  };
  const [command, ...words] = [...wrapper, process.execPath, ...args];
  const { stdout } = await promisify(execFile)(command, words, options);
  return Object.assign(
    {},
    ...stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  );
}

/** `measure`, with an output directory that is removed again. */
export async function withOutput(work) {
  const output = scratch();
  return work(output).finally(() => rmSync(output, { recursive: true }));
}

/** Lambda starts Node.js with a tenth of a function's memory for new objects, and the rest for old ones. */
export const heapOf = (memory) =>
  memory ? [`--max-semi-space-size=${Math.floor(memory / 20)}`, `--max-old-space-size=${Math.ceil(memory * 0.9)}`] : [];

export const contend = (name, files, mode = 'time', memory = undefined) =>
  withOutput((output) => measure([...heapOf(memory), here('contend.js'), name, output, mode, ...files]));

/** `measure`, with what the process used from start to end. */
export const wholeProcess = (args, wrapper = []) =>
  measure(['--import', new URL('on-exit.js', import.meta.url).href, ...args], {}, wrapper);

/** The command line's summary, with what its process used. */
export const cli = (args, nodeFlags = [], wrapper = []) =>
  wholeProcess([...nodeFlags, here('../dist/cli.js'), ...args, '--json'], wrapper);

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/**
 * Runs each in turn, `rounds` times over, so that a slow minute of the machine hits them all. Its other tenants only
 * ever add time, so each one's least counts, with its median memory.
 */
export async function takeTurns(rounds, runs) {
  const results = runs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, run] of runs.entries()) results[index].push(await run(round));
  }
  return results.map((list) => ({
    ...list[0],
    cpu: Math.min(...list.map(({ cpu }) => cpu)),
    wall: Math.min(...list.map(({ wall }) => wall)),
    peak: median(list.map(({ peak }) => peak)),
  }));
}

export const whole = (number) => Math.round(number).toLocaleString('en-US');
export const times = (ratio) => `${ratio.toFixed(ratio < 2 ? 2 : 1)}x`;

export function printTable(title, head, rows) {
  console.log(
    `\n### ${title}\n\n${[head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`,
  );
}
