import { createHandler } from 'logweir';
import { expect, test, vi } from 'vitest';
import { openLakeForRun } from '../../src/lake/lake.js';
import { createPipeline } from '../../src/pipeline/pipeline.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { redrive } from '../../src/redrive/redrive.js';
import { store } from '../support/cli.js';
import { envelope, eventOf, gz, lambdaEvent } from '../support/events.js';
import { configFile, filesUnder, rowsIn, save, scratch } from '../support/files.js';
import { captureLog } from '../support/handler.js';

captureLog();

const refusing = (...words) => [
  '--config',
  configFile(
    '',
    `{ rules: [{ steps: [(event) => { if (${JSON.stringify(words)}.some((word) => event.message.includes(word))) throw new Error('no'); return event; }] }] }`,
  ),
];
const INPUT = save(
  'event.json',
  lambdaEvent([
    gz(
      envelope([
        'ok',
        '{"first":9007199254740993}',
        { id: 'e1', message: 'second', extractedFields: { '@aws.region': 'r', k: 'v' } },
        { message: 7 },
      ]),
    ),
    Buffer.from('first, and not from a subscription'),
    Buffer.of(0),
  ]),
);

test('mended letters become the rows that they would have been, and the others stay', async () => {
  const clean = await store(['replay', INPUT]);
  const { out, dead } = await store(['replay', INPUT, ...refusing('first', 'second')]);
  expect(dead).toHaveLength(5);

  const before = filesUnder(out);
  expect((await store(['redrive', '--dry-run'], out)).summary).toMatchObject({ stored: 3 });
  await store(['redrive', ...refusing('first', 'second')], out);
  expect(filesUnder(out)).toEqual(before);

  const partly = await store(['redrive', ...refusing('second')], out);
  expect(partly.summary).toMatchObject({ stored: 2, rejected: 1, dead: 3 });
  expect(partly.dead.map(({ file }) => file)).toEqual(Array(3).fill(expect.stringMatching(/-1-\w{16}\./)));

  const fully = await store(['redrive', '--strict'], out);
  const lines = (rows) => rows.map(({ line }) => line).sort();
  expect([fully.code, lines(fully.rows), lines(fully.dead)]).toEqual([1, lines(clean.rows), lines(clean.dead)]);
  // They are under their original source and position, so the original finds them.
  expect((await store(['replay', INPUT], out)).summary).toMatchObject({ alreadyStored: 4, objects: 0 });
});

test('a letter stays until its rows are stored', async () => {
  const { out } = await store(['replay', INPUT, ...refusing('')]);
  save('logs/dt=2026-03-14', 'in the way', out);
  expect(await store(['redrive'], out)).toMatchObject({
    code: 1,
    dead: { length: 6 },
    summary: { stored: 0, unstored: 4 },
  });
});

test('with no config, the letters of one that hides things stay, and the others are redriven', async () => {
  const hiding = (step) => [
    '--config',
    configFile('omit, when', `{ rules: [{ steps: [${step}, when({}, omit('pin'))] }] }`),
  ];
  const secret = save('secret.json', eventOf(['{"pin":"1234"}']));
  const { out } = await store(['replay', secret, ...hiding('() => 0')]);
  await store(['replay', save('open.json', eventOf(['open'])), ...refusing('open')], out);
  // They still say so after a config that hides nothing has refused them again.
  await store(['redrive', ...refusing('')], out);

  const bare = await store(['redrive'], out);
  expect(bare).toMatchObject({
    code: 0,
    rows: [{ message: 'open' }],
    dead: [{ unredacted: true }],
    summary: { config: null },
  });
  expect(bare.stderr).toMatch(/1 dead letter not tried.*--config FILE/s);

  const flags = hiding('(event) => event');
  const named = await store(['redrive', ...flags], out);
  expect([named.summary.config, named.dead, named.rows.map(({ data }) => data)]).toEqual([
    flags[1],
    [],
    expect.arrayContaining([{}]),
  ]);
});

test('after a compaction, the merged object is read once for all the pieces that overlap it', async () => {
  const output = scratch();
  const handler = createHandler({ output, rules: [{ match: { message: 'bad' }, steps: [() => 0] }] });
  for (let batch = 0; batch < 5; batch++) await handler(lambdaEvent([gz(envelope(['good', 'bad']))], batch));
  await store(['compact'], output);

  const settings = resolveSettings({});
  const lake = await openLakeForRun(output, settings);
  const get = vi.spyOn(lake.storage, 'get');
  await redrive(lake, createPipeline(settings), { summary: emptySummary(), onError: expect.unreachable });
  expect([rowsIn(output).length, get.mock.calls.filter(([key]) => key.startsWith('logs')).length]).toEqual([10, 1]);
});
