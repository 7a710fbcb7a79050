import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { SFN } from '@aws-sdk/client-sfn';
import { expect, onTestFinished, test } from 'vitest';
import { firstRound } from '../../src/lambda/compaction-rounds.js';
import { until } from '../support/cli.js';
import { envelope, gz, lambdaEvent } from '../support/events.js';
import { resolved } from '../support/stack.js';
import { s3At } from './support/clients.js';
import { engines, packagedProject } from './support/project.js';

const sfn = new SFN({ endpoint: engines.machines });
/** A function with little time takes small units, so that a few megabytes need several. */
const SECONDS = 3;

/** Lambda's Invoke, with a new instance for each call. The first unit is killed, and every other runs twice at once. */
async function serveLambda(start) {
  const units = [];
  async function answer(event) {
    if (!event.unit) return start()(event, SECONDS);
    const instances = [start(), start()];
    if (units.push(event.unit) === 1) for (const { kill } of instances) setTimeout(kill, 300);
    return (await Promise.all(instances.map((invoke) => invoke(event))))[0];
  }
  const server = createServer(async (request, response) => {
    await answer(JSON.parse(Buffer.concat(await request.toArray()))).then(
      (result) => response.end(JSON.stringify(result)),
      ({ message }) =>
        response
          .writeHead(200, { 'X-Amz-Function-Error': 'Unhandled' })
          .end(JSON.stringify({ errorType: 'Error', errorMessage: message })),
    );
  }).listen(engines.lambdaPort, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return units;
}

test("the stack's state machine finishes an hour with the packaged compactor, through killed and repeated units", async () => {
  await s3At(engines.minio).createBucket({ Bucket: 'rounds' });
  const project = await packagedProject({
    bucket: 'rounds',
    compaction: 'rate(1 hour)',
    endpoints: { AWS_ENDPOINT_URL_S3: engines.minio },
  });
  const messages = Array.from({ length: 12 }, () => randomBytes(200_000).toString('hex'));
  const payloads = messages.map((message) => gz(envelope([message])));
  const worker = project.start('Worker');
  for (const [index, payload] of [...payloads, payloads[0]].entries()) await worker(lambdaEvent([payload], index));

  const units = await serveLambda(() => project.start('Compactor'));
  const config = { stepfunctions: { execute_state_machine: true } };
  await fetch(`${engines.machines}/moto-api/config`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(config),
  });
  const { StateMachineName: name, DefinitionString } = resolved(project.stack.Resources.CompactionMachine.Properties);
  const { stateMachineArn } = await sfn.createStateMachine({
    name,
    // moto's grammar takes no whole number for a percentage.
    definition: DefinitionString.replaceAll('<CompactorLambdaFunction.Arn>', 'compactor').replace(
      /Percentage":\d+/,
      '$&.0',
    ),
    roleArn: 'arn:aws:iam::111122223333:role/any',
  });
  const input = JSON.stringify(firstRound(['logs/dt=2026-03-14/hour=09']));
  const { executionArn } = await sfn.startExecution({ stateMachineArn, input });
  await until(async () => (await sfn.describeExecution({ executionArn })).status !== 'RUNNING');

  expect(await sfn.describeExecution({ executionArn })).toMatchObject({ status: 'SUCCEEDED' });
  expect(units.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['merge', 'compare', 'copies']));
  expect(await project.messages()).toEqual(messages.toSorted());
});
