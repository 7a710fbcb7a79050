import { expect, test } from 'vitest';
import { store } from '../support/cli.js';
import { envelope, gz, lambdaEvent } from '../support/events.js';
import { configFile, filesUnder, save } from '../support/files.js';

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
