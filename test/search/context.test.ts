import { beforeAll, expect, test } from 'vitest';
import { cli, startCli, until } from '../support/cli.js';
import { T0 } from '../support/events.js';
import { compactLake, lakeWith } from '../support/search.js';

/** A line every ten minutes, so that they span several partitions. */
const linesOf = (stream, offset, hits) =>
  Array.from({ length: 12 }, (_, at) => ({
    message: `${stream}${at}${hits.includes(at) ? ' boom' : ''}`,
    timestamp: T0 + at * 600_000 + offset,
  }));

let output = '';
beforeAll(async () => {
  output = await lakeWith([linesOf('a', 0, [3, 5, 11])], { fields: { logStream: 'a' } });
  await lakeWith([linesOf('b', 1, [4])], { output, fields: { logStream: 'b' } });
  await lakeWith([linesOf('c', 2, [])], { output, fields: { logStream: 'a', logGroup: '/other' } });
  await compactLake(output);
});

test.each([
  [['-C', '1'], 'a2 a3 a4 a5 a6 b3 b4 b5 a10 a11'],
  [['-C', '1', '--word'], 'a2 a3 a4 a5 a6 b3 b4 b5 a10 a11'],
  [['-B', '2', '--stream', 'b*'], 'b2 b3 b4'],
  [['-C', '3', '-A', '0', '--limit', '1'], 'a0 a1 a2 a3'],
  [['-A', '2', '--limit', '1'], 'a3 a4 a5'],
  [['-C', '1', '--since', '2026-03-14T11:15Z'], 'a10 a11'],
  [['--stream', 'a'], 'a3 a5 a11'],
])('%s gives the lines of the same log stream', async (flags, expected) => {
  const { stdout } = await cli(['search', 'boom', '--out', output, '--json', ...flags]);
  expect(stdout.match(/(?<="message":")\w+/g).join(' ')).toBe(expected);
});

test('matches are marked, passages are parted, and the stream is shown', async () => {
  const { stdout, stderr } = await cli(['search', 'boom', '--out', output, '-A', '1', '--until', '2026-03-14T10:15Z']);
  expect(stdout.replace(/\d{4}\S+ +/g, '')).toBe(
    '> /app/web a a3 boom\n  /app/web a a4\n--\n> /app/web b b4 boom\n  /app/web b b5\n',
  );
  expect(stderr).toMatch(/^2 rows/);
});

test('when following, the lines after a match come as they are stored', async () => {
  const lake = await lakeWith([['before', 'boom']]);
  const { output: printed } = startCli(['search', 'boom', '-C', '1', '--follow', '--json', '--out', lake]);
  await until(() => printed.stdout.includes('boom'));
  await lakeWith([[{ message: 'after', timestamp: T0 + 5 }]], { output: lake });
  await until(() => printed.stdout.includes('after'));
  expect(printed.stdout.match(/(?<="message":")\w+/g)).toEqual(['before', 'boom', 'after']);
});
