import { execFileSync } from 'node:child_process';
import { existsSync, linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { digest } from '../../../src/base/digest.js';

// Each has an environment of its own, so that the libraries of one do not hold back another.
const PACKAGES = {
  // With antlr and jsonpath, moto runs state machines. With docker-py, its own try at a mapping's function fails
  // cleanly, and leaves the records to the test.
  servers: [
    ...['minio-server=2025.01.20', 'cfn-lint=1.47.1'],
    ...['moto=5.1.22', 'antlr-python-runtime=4.13', 'jsonpath-ng', 'docker-py'],
  ],
  node: ['nodejs=24'],
  trino: ['trino-server=434'],
  terraform: ['opentofu=1.11.5', 'terraform-provider-aws=6.21.0'],
  // It knows more attributes, but cannot apply against moto.
  provider: ['terraform-provider-aws=6.46.0'],
};

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'logweir-engines');

function micromamba(...args) {
  try {
    execFileSync('micromamba', args, { stdio: ['ignore', 'inherit', 'inherit'] });
  } catch (cause) {
    if (cause.code !== 'ENOENT') throw cause;
    throw new Error(
      'The engine tests install their servers with micromamba, which is not on the PATH. Get it as ' +
        'https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html says, and run them again.',
    );
  }
}

function environment(name, packages) {
  const prefix = join(CACHE, `${name}-${digest(packages.join(), 8)}`);
  const complete = join(prefix, '.complete');
  if (!existsSync(complete)) {
    console.log(`Installing ${packages.join(', ')} in ${prefix}`);
    rmSync(prefix, { recursive: true, force: true });
    micromamba(
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      prefix,
      '--override-channels',
      '--channel',
      'conda-forge',
      ...packages,
    );
    writeFileSync(complete, '');
  }
  return prefix;
}

/** The folder of each environment. What is not in the cache yet is installed from conda-forge. */
export const install = () =>
  Object.fromEntries(Object.entries(PACKAGES).map(([name, packages]) => [name, environment(name, packages)]));

/** conda-forge files the provider under Terraform's registry, and OpenTofu looks under its own. It follows no symlink. */
export function providerMirror(prefix, version) {
  const path = `hashicorp/aws/${version}/linux_amd64/terraform-provider-aws_v${version}`;
  const [installed, mirrored] = [
    join(prefix, 'plugins/registry.terraform.io', path),
    join(prefix, 'mirror/registry.opentofu.org', path),
  ];
  mkdirSync(dirname(mirrored), { recursive: true });
  if (!existsSync(mirrored)) linkSync(installed, mirrored);
  return join(prefix, 'mirror');
}
