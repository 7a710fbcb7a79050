import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createCompactionHandler, createHandler } from 'logweir';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ALL_TIME, DAY } from '../../src/base/time.js';
import { compact } from '../../src/lake/compact/compact.js';
import { listPartitions } from '../../src/lake/compact/partitions.js';
import { firstRound, startRounds } from '../../src/lambda/compaction-rounds.js';
import { directoryStorage } from '../../src/storage/directory.js';
import { cli } from '../support/cli.js';
import { envelope, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { filesUnder, objectsIn, scratch, sortedLines } from '../support/files.js';
import { captureLog } from '../support/handler.js';
import { compactLake } from '../support/search.js';

const log = captureLog();
const FOLDER = 'logs/dt=2026-03-14/hour=09';
const targetSize = 5000;
const noise = (timestamp = T0, bytes = 500) => envelope([{ message: randomBytes(bytes).toString('hex'), timestamp }]);

/** An hour of several units, with copies that are far apart in one source, and others in a second source. */
async function largeLake() {
  const output = scratch();
  const handler = createHandler({ output });
  const envelopes = Array.from({ length: 40 }, () => noise());
  for (const [index, item] of envelopes.entries()) await handler(lambdaEvent([gz(item)], index));
  const lines = sortedLines(output);
  await handler(lambdaEvent([gz(envelopes[1]), gz(envelopes[20])], 100));
  await handler({ awslogs: { data: gz(envelopes[30]).toString('base64') } });
  return { output, handler, envelopes, lines };
}

function watched(output) {
  const [storage, read] = [directoryStorage(output), []];
  const get = (key, options) => {
    read.push(key);
    return storage.get(key, options);
  };
  const options = {
    ...ALL_TIME,
    now: Infinity,
    columns: [],
    compression: 'gzip',
    targetSize,
    onError: expect.unreachable,
  };
  return { read, run: (more) => compact({ ...storage, get }, { ...options, ...more }) };
}

test('runs of one unit each finish a large hour, and a small one does not wait for it', async () => {
  const { output, handler } = await largeLake();
  await handler(lambdaEvent([gz(noise(T0 + HOUR))], 200));
  const { run } = watched(output);
  expect(await run({ isOutOfTime: () => true })).toMatchObject({ merged: 1, behind: [FOLDER] });
  let [files, duplicates] = [filesUnder(output), 0];
  for (let behind = [FOLDER]; behind.length > 0; files = filesUnder(output)) {
    const summary = await run({ isOutOfTime: () => true });
    expect(filesUnder(output)).not.toEqual(files);
    [behind, duplicates] = [summary.behind, duplicates + summary.duplicates];
  }
  expect([duplicates, sortedLines(output).length]).toEqual([3, 41]);
});

test('a finished partition is not read again, and keeps no list of hashes', async () => {
  const { output, lines } = await largeLake();
  await compactLake(output, { targetSize });
  expect(sortedLines(output)).toEqual(lines);
  const markers = filesUnder(output).filter((file) => file.startsWith('_index/') && !file.endsWith('.words2'));
  expect(markers).toEqual([expect.stringMatching(/\.checked$/)]);
  const { run, read } = watched(output);
  expect([await run(), read]).toMatchObject([{ behind: [], merged: 0 }, []]);
});

test('a late object makes it unfinished, and the large objects that it has nothing in common with stay', async () => {
  const { output, handler } = await largeLake();
  await compactLake(output, { targetSize });
  const large = objectsIn(output).filter((file) => statSync(join(output, file)).size >= targetSize / 2);
  await handler(lambdaEvent([gz(noise())], 300));
  const dry = await cli(['compact', '--out', output, '--dry-run']);
  expect(dry.stdout).toContain(`1 partition in need of work:\n  ${FOLDER}\n`);
  expect(await compactLake(output, { targetSize })).toMatchObject({ behind: [], duplicates: 0 });
  expect(large.length).toBeGreaterThan(3);
  expect(objectsIn(output)).toEqual(expect.arrayContaining(large));
  expect(sortedLines(output)).toHaveLength(41);
});

test('events of two accounts that share an id stay, and their partition is finished', async () => {
  const { output, handler, envelopes } = await largeLake();
  await handler(lambdaEvent([gz({ ...envelopes[5], owner: '444455556666' })], 300));
  expect(await compactLake(output, { targetSize })).toMatchObject({ behind: [], duplicates: 3 });
  expect(sortedLines(output)).toHaveLength(41);
});

test('a deadline is reported as one, and is no failure', async () => {
  const { output } = await largeLake();
  const context = { getRemainingTimeInMillis: () => 0 };
  expect(await createCompactionHandler({ output })({}, context)).toMatchObject({ behind: 1 });
  expect(log.slice(-2)).toMatchObject([
    { level: 'WARN', message: expect.stringContaining('deadline') },
    { behind: 1, failures: 0 },
  ]);
});

test('rounds of units that are killed, repeated and run side by side finish the hour', async () => {
  const { output, lines } = await largeLake();
  const handler = createCompactionHandler({ output });
  const sent = (value) => JSON.parse(JSON.stringify(value));
  const killed = { getRemainingTimeInMillis: () => 0 };
  const kinds = new Set();
  let round = await handler({ round: firstRound([FOLDER]), targetSize });
  for (let late = []; round.units.length > 0; round = await handler({ round: sent(round), targetSize })) {
    const queue = round.units.map((unit) => sent({ unit, targetSize: round.targetSize }));
    for (const { kind } of round.units) kinds.add(kind);
    await Promise.all([handler(queue[0], killed), ...[...queue, ...queue, ...late].map((event) => handler(event))]);
    late = queue;
  }
  expect([round.folders, log.at(-1).behind]).toEqual([[], 0]);
  expect([...kinds]).toEqual(expect.arrayContaining(['merge', 'compare', 'copies']));
  expect(sortedLines(output)).toEqual(lines);
});

test('the state machine is started with the folders, and a refusal names the right that is missing', async () => {
  const bodies = [];
  const server = createServer(async (request, response) => {
    bodies.push(JSON.parse(Buffer.concat(await request.toArray())));
    response
      .writeHead(bodies.length > 1 ? 403 : 200)
      .end(bodies.length > 1 ? '{"__type":"AccessDeniedException"}' : '{}');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${server.address().port}`);
  await startRounds('arn:machine', firstRound([FOLDER]));
  expect(JSON.parse(bodies[0].input)).toMatchObject({ folders: [FOLDER], others: 0 });
  await expect(startRounds('arn:machine', firstRound([]))).rejects.toThrow('states:StartExecution');
});

test('a lake of too many objects is listed in parts, each partition once', async () => {
  const output = scratch();
  await createHandler({ output })(lambdaEvent(Array.from({ length: 9 }, (_, day) => gz(noise(T0 + day * DAY)))));
  const parts = [];
  for await (const partitions of listPartitions(directoryStorage(output), ALL_TIME, 2))
    parts.push(partitions.map(({ folder }) => folder));
  expect([Math.max(...parts.map(({ length }) => length)), parts.flat().length, new Set(parts.flat()).size]).toEqual([
    2, 9, 9,
  ]);
});

test('threads give what one does', async () => {
  const output = scratch();
  const hours = Array.from({ length: 3 }, (_, hour) =>
    Array.from({ length: 50 }, () => gz(noise(T0 + hour * HOUR, 90_000))),
  );
  await createHandler({ output })(lambdaEvent(hours.flat()));
  const lines = sortedLines(output);
  const { stdout } = await cli(['compact', '--out', output, '--jobs', '2', '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ rows: 150, behind: [], errors: [] });
  expect(sortedLines(output)).toEqual(lines);
});
