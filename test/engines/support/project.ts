import { fork } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { run } from '../../support/cli.js';
import { configFile, ROOT } from '../../support/files.js';
import { installed, packaged } from '../../support/stack.js';

export const engines = inject('engines');

/** An instance of a packaged function, on Node.js 24. It takes one event at a time, and ends with its test. */
export function startFunction(bundle, { Handler, Timeout, Environment }, env, atEnd = onTestFinished) {
  const child = fork(join(ROOT, 'test/engines/support/runtime.js'), [Handler], {
    ...{ execPath: engines.node24, execArgv: [], cwd: bundle, stdio: ['ignore', 'ignore', 'inherit', 'ipc'] },
    env: { ...process.env, LOGWEIR_OUTPUT: Environment.Variables.LOGWEIR_OUTPUT, ...env },
  });
  const kill = () => void child.kill('SIGKILL');
  atEnd(kill);
  const invoke = (event, seconds = Timeout) =>
    new Promise((resolve, reject) => {
      const ended = () => reject(new Error('The function was killed, or crashed.'));
      child.once('exit', ended).once('message', ({ result, error }) => {
        child.off('exit', ended);
        if (error === undefined) resolve(result);
        else reject(new Error(error));
      });
      child.send({ event, seconds });
    });
  return Object.assign(invoke, { kill });
}

/** A project that the installed package's `init` made, with this config, packaged by osls for the lake `bucket`. */
export async function packagedProject({ imports = '', config, endpoints, ...params }) {
  const { host, bin } = installed();
  symlinkSync(join(ROOT, 'node_modules/@duckdb'), join(host, 'node_modules/@duckdb'));
  const cwd = join(host, 'project');
  await run(engines.node24, [bin, 'init', cwd]);
  if (config) configFile(imports, config, cwd);
  const stack = await packaged(cwd, params);
  const lake = stack.Outputs.Lake.Value;

  /** Runs a verb that must succeed, and gives what it printed. */
  async function logweir(...args) {
    const { code, stdout, stderr } = await run(engines.node24, [bin, ...args], { cwd, env: endpoints });
    expect(code, stderr).toBe(0);
    return stdout;
  }
  const onLake = async (...args) => JSON.parse(await logweir(...args, '--out', lake, '--json'));
  return {
    ...{ cwd, stack, lake, logweir, onLake },
    start: (name, env) =>
      startFunction(stack.bundle, stack.Resources[`${name}LambdaFunction`].Properties, { ...endpoints, ...env }),
    messages: async () => (await onLake('query', 'SELECT message FROM logs')).map(({ message }) => message).sort(),
  };
}
