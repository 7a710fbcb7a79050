import { existsSync } from 'node:fs';
import { cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { shortId } from '../../rows/ids.js';
import { CONFIG_FILE } from '../config-file.js';
import type { Flags } from '../flags.js';
import { ownPackage, PACKAGE_ROOT, readPackage } from '../package.js';
import { print, printable, shellWord } from '../terminal/terminal.js';

/** For each tool: its files in this package, the packages that it needs, and its scripts. */
const TOOLS = {
  osls: {
    // The very files that logweir's own repository deploys.
    files: ['serverless.yml', 'infra/handler.ts', 'infra/compaction.ts', 'infra/plugin.mjs'],
    packages: ['osls'],
    scripts: { package: 'osls package', deploy: 'osls deploy' },
  },
  terraform: {
    files: ['infra/terraform/main.tf'],
    packages: [],
    scripts: {
      package: 'logweir build --for terraform --out build --param metrics=alarms --param dashboard=false',
      deploy: 'npm run package && terraform init && terraform apply',
    },
  },
  cdk: {
    files: ['infra/cdk/cdk.json', 'infra/cdk/app.mjs'],
    packages: ['aws-cdk', 'aws-cdk-lib', 'constructs'],
    scripts: { package: 'cdk synth --quiet', deploy: 'cdk deploy' },
  },
};

const TSCONFIG = {
  compilerOptions: {
    target: 'es2024',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    noEmit: true,
    skipLibCheck: true,
  },
  include: ['*.ts', 'infra/*.ts', 'events/**/*.ts'],
};

/** The new project gets logweir from where this copy came from: a checkout, a tarball, git or the registry. */
function ownOrigin(): string {
  const modules = dirname(resolve(PACKAGE_ROOT));
  if (basename(modules) !== 'node_modules') return `file:${resolve(PACKAGE_ROOT)}`;
  const host = existsSync(join(modules, '../package.json')) ? readPackage(dirname(modules)) : undefined;
  const origin = host?.dependencies?.logweir ?? host?.devDependencies?.logweir ?? `^${ownPackage().version}`;
  return origin.startsWith('file:') ? `file:${resolve(modules, '..', origin.slice('file:'.length))}` : origin;
}

/** What a package.json that is there already says is kept, but for npm's placeholder of a test. */
function packageFor(directory: string, tool: (typeof TOOLS)[keyof typeof TOOLS]) {
  const own = ownPackage();
  const versions = (...names: string[]) =>
    Object.fromEntries(names.map((name) => [name, own.dependencies?.[name] ?? own.devDependencies?.[name] ?? '^2']));
  const existing = existsSync(join(directory, 'package.json')) ? readPackage(directory) : undefined;
  const scripts = Object.entries(existing?.scripts ?? {}).filter(
    ([, command]) => !command.includes('no test specified'),
  );
  return {
    name:
      basename(resolve(directory))
        .toLowerCase()
        .replace(/[^a-z\d]+/g, '-')
        .replace(/^-|-$/g, '') || 'logs',
    private: true,
    type: 'module',
    ...existing,
    scripts: {
      start: 'logweir replay events/example --out out',
      test: 'logweir test',
      typecheck: 'tsc',
      ...tool.scripts,
      ...Object.fromEntries(scripts),
    },
    dependencies: { logweir: ownOrigin(), ...versions('zod'), ...existing?.dependencies },
    devDependencies: {
      ...versions('@duckdb/node-api', '@types/node', ...tool.packages, 'typescript'),
      ...existing?.devDependencies,
    },
  };
}

/** A new lake has no queries yet that join on CloudWatch's long ids, so it starts with short ones. */
async function chooseShortIds(directory: string): Promise<void> {
  const edit = async (name: string, change: (text: string) => string) =>
    writeFile(join(directory, name), change(await readFile(join(directory, name), 'utf8')));
  await edit(CONFIG_FILE, (config) => config.replace("// ids: 'short'", "ids: 'short'"));
  await edit('events/example/expected.json', (rows) =>
    rows.replace(/\d{56}(?=",\s+"timestamp": "([^"]+)")/g, (id, time) => shortId(id, Date.parse(time))),
  );
}

export async function run([directory = '.']: string[], { deploy = 'osls' }: Flags): Promise<void> {
  const copied = [CONFIG_FILE, 'events/example', ...TOOLS[deploy].files];
  const placeOf = (name: string) => name.replace(`infra/${deploy}/`, '');
  const inTheWay = copied.map(placeOf).filter((name) => existsSync(join(directory, name)));
  if (inTheWay.length > 0) {
    throw new UsageError(`${directory} already has ${inTheWay.join(', ')}. Choose another directory.`);
  }

  await mkdir(directory, { recursive: true });
  for (const name of copied) await cp(join(PACKAGE_ROOT, name), join(directory, placeOf(name)), { recursive: true });
  await chooseShortIds(directory);
  const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
  await writeFile(join(directory, 'package.json'), json(packageFor(directory, TOOLS[deploy])));
  const extras = {
    'tsconfig.json': json(TSCONFIG),
    '.gitignore': 'node_modules/\nout/\nlake/\nbuild/\n.serverless/\ncdk.out/\n.terraform/\n*.tfstate*\n',
  };
  for (const [name, content] of Object.entries(extras)) {
    if (!existsSync(join(directory, name))) await writeFile(join(directory, name), content);
  }

  const enter = resolve(directory) === process.cwd() ? '' : `\n  cd ${shellWord(printable(directory))}`;
  await print(`Made a project in ${printable(resolve(directory))}\n${enter}
  npm install
  npm start          # replay events/example through ${CONFIG_FILE}
  npm test           # compare its rows with the expected ones
  npm run package    # build the stack, offline
  npm run deploy
`);
}
