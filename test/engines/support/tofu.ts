import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { join } from 'node:path';
import { expect } from 'vitest';
import { cli, run } from '../../support/cli.js';
import { save, scratch } from '../../support/files.js';
import { paramFlags } from '../../support/shapes.js';
import { engines } from './project.js';

/** What moto lacks, and the provider asks for. */
const ANSWERS = {
  'AWSStepFunctions.ValidateStateMachineDefinition': { result: 'OK', diagnostics: [] },
  'AWSStepFunctions.ListStateMachineVersions': { stateMachineVersions: [] },
};

/** moto, behind a proxy that counts the subscription filters that are put: in all, and at once. */
export async function motoForTofu(onTestFinished) {
  const subscribed = { all: 0, now: 0, most: 0 };
  const server = createServer((request, response) => {
    const { method, headers, url } = request;
    if (headers['x-amz-target']?.endsWith('PutSubscriptionFilter')) {
      subscribed.all++;
      subscribed.most = Math.max(subscribed.most, ++subscribed.now);
      response.on('close', () => subscribed.now--);
    }
    const answer = ANSWERS[headers['x-amz-target']];
    if (answer) return response.end(JSON.stringify(answer));
    request.pipe(
      forward(engines.moto + url, { method, headers }, (reply) =>
        reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
      ),
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { endpoint: `http://127.0.0.1:${server.address().port}`, subscribed };
}

const PROVIDER = `provider "aws" {
  s3_use_path_style       = true
  skip_metadata_api_check = true
  max_retries             = 1
}
`;

/** A root module with this text, around a build with these parameters. It gives a function that runs OpenTofu there. */
export async function tofuProject(
  main,
  params,
  { flags = [], provider = 'oldest', endpoint = 'http://127.0.0.1:1' } = {},
) {
  const cwd = scratch();
  const built = await cli(['build', '--for', 'terraform', '--out', 'build', ...paramFlags(params), ...flags], { cwd });
  expect(built.code, built.stderr).toBe(0);
  save('main.tf', main.includes('provider "aws"') ? main : PROVIDER + main, cwd);
  const mirror = `provider_installation {\n  filesystem_mirror { path = "${engines.providers[provider]}" }\n}`;
  const env = {
    TF_CLI_CONFIG_FILE: save('tofurc', mirror),
    CHECKPOINT_DISABLE: '1',
    AWS_ENDPOINT_URL: endpoint,
    TF_CLI_ARGS: '-no-color',
  };
  async function tofu(...args) {
    const { code, stdout, stderr } = await run(engines.tofu, args, { cwd, env });
    if (!args.includes('-json')) expect(code, stderr + stdout.slice(-2000)).toBe(0);
    return stdout;
  }
  await tofu('init');
  return Object.assign(tofu, { zip: join(cwd, 'build/logweir.zip'), write: (name, text) => save(name, text, cwd) });
}
