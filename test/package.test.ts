import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from './support/cli.js';
import { ROOT } from './support/files.js';

const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));

test('the package bundles every part of the AWS SDK that it needs, and each runs on Node.js 20', () => {
  const sdk = Object.entries(packages).filter(([path, { dev }]) => !dev && /@(aws-sdk|smithy)\/[^/]+$/.test(path));
  const oldestNode = ({ engines }) => Number(/\d+/.exec(engines?.node ?? '0')[0]);
  expect(sdk.length).toBeGreaterThan(10);
  expect(sdk.filter(([, part]) => !part.inBundle || oldestNode(part) > 20).map(([path]) => path)).toEqual([]);
});

test('the tarball has what init copies, the manual and the SDK, and no test', async () => {
  const { stdout } = await run('npm', ['pack', '--dry-run', '--ignore-scripts', '--json'], { cwd: ROOT });
  const paths = JSON.parse(stdout.slice(stdout.indexOf('[')))
    .at(0)
    .files.map(({ path }) => path);
  const needed = [
    'dist/cli.js',
    'infra/terraform/main.tf',
    'infra/cdk/app.mjs',
    'docs/incident.mjs',
    'node_modules/@aws-sdk/client-athena/package.json',
  ];
  expect([needed.filter((path) => !paths.includes(path)), paths.filter((path) => path.startsWith('test/'))]).toEqual([
    [],
    [],
  ]);
});
