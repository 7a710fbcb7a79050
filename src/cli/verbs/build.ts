import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Zippable, zipSync } from 'fflate';
import { UsageError } from '../../base/errors.js';
import { bundleConfig } from '../../stack/bundle.js';
import { cloudFormation } from '../../stack/cloudformation.js';
import { type Params, paramsIn, readParams } from '../../stack/params.js';
import { readTables } from '../../stack/tables.js';
import { terraformModule } from '../../stack/terraform/module.js';
import { ZIP } from '../../stack/terraform/resources.js';
import { fileFault } from '../../storage/directory.js';
import { parseS3Url } from '../../storage/location.js';
import { CONFIG_FILE } from '../config-file.js';
import type { Flags } from '../flags.js';
import { print, printable, warn } from '../terminal/terminal.js';

const TARGETS = {
  terraform: { file: 'main.tf.json', make: terraformModule },
  cloudformation: { file: 'template.json', make: cloudFormation },
};

/** With one date and order for its files, so that the same code gives the same bytes. */
async function zipOf(config: string | undefined, params: Params): Promise<Uint8Array> {
  const folder = await mkdtemp(join(tmpdir(), 'logweir-'));
  try {
    bundleConfig(config, params, folder);
    const files: Zippable = {};
    for (const name of (await readdir(folder)).sort()) files[name] = await readFile(join(folder, name));
    return zipSync(files, { level: 9, mtime: new Date(2020, 0, 1), os: 3, attrs: 0o100644 * 2 ** 16 });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function run(
  _: string[],
  { for: target = 'terraform', out = '.', param, env = [], ...flags }: Flags,
): Promise<void> {
  const params = readParams(paramsIn(param));
  const wrong = env.find((name) => !/^[A-Za-z]\w*$/.test(name));
  if (wrong !== undefined)
    throw new UsageError('--env takes the name of a variable. Its value is given when you deploy.');
  if (parseS3Url(out)) throw new UsageError('build writes to a directory.');
  const config = flags.config ?? (existsSync(CONFIG_FILE) ? CONFIG_FILE : undefined);
  const read = (environment: Record<string, unknown>) =>
    readTables({ directory: '.', config, environment }, params.firstDay, warn);
  function tables() {
    try {
      return read(Object.fromEntries(env.map((name) => [name, process.env[name] ?? {}])));
    } catch {
      // If the config is wrong in another way, this says how.
      const found = read(process.env);
      warn('the config needs a variable of this shell, which the functions lack. Name it with --env.');
      return found;
    }
  }

  const { file, make } = TARGETS[target];
  const files = {
    [file]: `${JSON.stringify(make(params, { tables, warn }, env), null, 2)}\n`,
    [ZIP]: await zipOf(config && resolve(config), params),
  };
  for (const [name, content] of Object.entries(files)) {
    await mkdir(out, { recursive: true })
      .then(() => writeFile(join(out, name), content))
      .catch((cause) => {
        throw fileFault('write', join(out, name), cause);
      });
  }
  await print(`Wrote ${file} and ${ZIP} in ${printable(resolve(out))}\n`);
}
