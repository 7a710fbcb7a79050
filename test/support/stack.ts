import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, inject } from 'vitest';
import { run } from './cli.js';
import { ROOT, save, scratch } from './files.js';

export const STREAM = 'arn:aws:kinesis:eu-west-1:111122223333:stream/mine';
export const TOPIC = 'arn:aws:sns:eu-west-1:111122223333:alerts';
export const KEY = 'arn:aws:kms:eu-west-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab';

/** A folder with logweir's packed files installed, and the other packages linked from this checkout. */
export function installed() {
  const host = scratch();
  const { files, dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json')));
  for (const path of [...files, 'package.json']) {
    cpSync(join(ROOT, path), join(host, 'node_modules/logweir', path), { recursive: true });
  }
  for (const name of [...Object.keys(dependencies), '@types/node', 'aws-cdk-lib', 'constructs']) {
    mkdirSync(join(host, 'node_modules', name, '..'), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(host, 'node_modules', name));
  }
  return { host, bin: join(host, 'node_modules/logweir/dist/cli.js') };
}

/** Runs `osls package` with no credentials. */
export function osls(cwd, params = {}) {
  const env = {
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
    AWS_ENDPOINT_URL_S3: undefined,
    HOME: scratch(),
    // Compiling its schema is half of a run.
    SLS_SCHEMA_CACHE_BASE_DIR: inject('scratchRoot'),
  };
  const flags = Object.entries(params).flatMap(([name, value]) => ['--param', `${name}=${value}`]);
  return run(process.execPath, [join(ROOT, 'node_modules/osls/bin/serverless.js'), 'package', ...flags], { cwd, env });
}

export const templateOf = ({ Resources, Outputs }) => ({
  Resources,
  Outputs,
  ofType: (type) =>
    Object.values(Resources)
      .filter(({ Type }) => Type === `AWS::${type}`)
      .map(({ Properties }) => Properties),
  statements: (role) => Resources[role].Properties.Policies[0].PolicyDocument.Statement,
});

export function unzipped(zip) {
  const folder = scratch();
  for (const [name, bytes] of Object.entries(unzipSync(zip))) save(name, bytes, folder);
  return folder;
}

/** The template that osls packages, and its `bundle` unzipped. */
export async function packaged(cwd, params) {
  expect(await osls(cwd, params)).toMatchObject({ code: 0 });
  const read = (name) => readFileSync(join(cwd, '.serverless', name));
  const bundle = unzipped(read('logweir.zip'));
  return { ...templateOf(JSON.parse(read('cloudformation-template-update-stack.json'))), bundle };
}

const PSEUDO = { 'AWS::Partition': 'aws', 'AWS::Region': 'eu-west-1', 'AWS::AccountId': '111122223333' };

/** A part of a template with its functions worked out. A reference to a resource becomes `<Id>` or `<Id.Arn>`. */
export const resolved = (part) =>
  JSON.parse(JSON.stringify(part), (_, value) => {
    if (value?.Ref) return PSEUDO[value.Ref] ?? `<${value.Ref}>`;
    if (value?.['Fn::GetAtt']) return `<${[value['Fn::GetAtt']].flat().join('.')}>`;
    return value?.['Fn::Join'] ? value['Fn::Join'][1].join(value['Fn::Join'][0]) : value;
  });

/** Gives events to a function of a bundle, in a process of its own. */
export function invoke(bundle, { Handler }, events, output) {
  const [file, exported] = Handler.split('.');
  const script = `const { ${exported}: handler } = await import('./${file}.mjs'); for (const event of ${JSON.stringify(events)}) await handler(event);`;
  return run(process.execPath, ['--input-type=module', '-e', script], { cwd: bundle, env: { LOGWEIR_OUTPUT: output } });
}
