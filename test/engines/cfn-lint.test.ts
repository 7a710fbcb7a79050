import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { save } from '../support/files.js';
import { paramFlags, SHAPES } from '../support/shapes.js';
import { installed, packaged } from '../support/stack.js';
import { engines } from './support/project.js';

async function lint(...files) {
  const main = 'from cfnlint.runner import main; main()';
  const { code, stdout, stderr } = await run(engines.python, [
    '-W',
    'ignore::UserWarning',
    '-c',
    main,
    '--regions',
    'eu-west-1',
    '--',
    ...files,
  ]);
  return { code, findings: (stdout + stderr).trim() };
}

test.each(SHAPES)('cfn-lint finds nothing in the templates of osls, the CDK and build, with %s', async (_, params) => {
  const { host, bin } = installed();
  const cwd = join(host, 'project');
  await run(engines.node24, [bin, 'init', cwd]);
  const app = `const { App, Stack } = require('aws-cdk-lib');
    const app = new App({ outdir: 'cdk.out' });
    new (require('logweir/cdk').Logweir)(new Stack(app, 'Logs'), 'Lake', ${JSON.stringify(params)});
    app.synth();`;
  const [synthesis] = await Promise.all([
    run(engines.node24, [save('app.cjs', app, cwd)], { cwd }),
    packaged(cwd, params),
    run(engines.node24, [bin, 'build', '--for', 'cloudformation', '--out', 'built', ...paramFlags(params)], { cwd }),
  ]);
  expect(synthesis).toMatchObject({ code: 0 });
  const templates = [
    '.serverless/cloudformation-template-update-stack.json',
    'cdk.out/Logs.template.json',
    'built/template.json',
  ];
  expect(await lint(...templates.map((file) => join(cwd, file)))).toEqual({ code: 0, findings: '' });
});

test('cfn-lint does find a needless dependency', async () => {
  const Resources = {
    Queue: { Type: 'AWS::SNS::Topic' },
    Topic: { Type: 'AWS::SNS::Topic', DependsOn: 'Queue', Properties: { DisplayName: { Ref: 'Queue' } } },
  };
  expect((await lint(save('template.json', { Resources }))).findings).toContain('W3005');
});
