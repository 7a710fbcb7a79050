import { expect, test } from 'vitest';
import { cli } from '../support/cli.js';
import { inPod } from '../support/containers.js';
import { HOUR, T0 } from '../support/events.js';
import { captureLog } from '../support/handler.js';
import { lakeWith } from '../support/search.js';

captureLog();
const J = JSON.stringify;

/** Spread evenly over the two hours before T0, or the hour after it. */
const spread = (messages, start, length) =>
  messages.map((message, at) => ({ message, timestamp: start + Math.floor((at * length) / messages.length) }));
const times = (count, message) =>
  Array.from({ length: count }, (_, n) => (typeof message === 'string' ? message : message(n)));

async function changes(before, now, ...flags) {
  const out = await lakeWith([spread(before, T0 - 2 * HOUR, 2 * HOUR), spread(now, T0, HOUR)]);
  const run = (...more) => cli(['profile', '--out', out, '--since', String(T0), '--baseline', '2h', ...flags, ...more]);
  return { ...JSON.parse((await run('--json')).stdout), text: (await run()).stdout };
}

test('it names the fields that are new, gone or of another type, and no mask, null or rare field', async () => {
  const before = times(40, (n) =>
    J({ msg: 'a', userId: 1, total: 1, card: { n: 1 }, ms: 1, note: 'x', rare: n === 0 ? 1 : undefined }),
  );
  const now = times(20, J({ msg: 'a', user: { ssn: 'x' }, total: '1', card: '[REDACTED]', ms: 1.5, note: null }));
  const { groups, text } = await changes(before, now);
  expect(groups[0].fields.map(({ change, path }) => `${change} ${path}`)).toEqual([
    'new user',
    'new user.ssn',
    'type total',
    'gone userId',
  ]);
  expect([groups[0].patterns, text]).toEqual([
    [],
    expect.stringMatching(/other type +field +20 +total: integer, now string/),
  ]);
});

test('two new errors come before a jump and thousands of new lines, and steady lines are left out', async () => {
  const word = (n) => n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]);
  const before = [...times(200, 'INFO steady'), ...times(10, 'INFO retry')];
  const now = [
    ...times(2, inPod('ERROR no price for 7')),
    ...times(100, 'INFO steady'),
    ...times(60, 'INFO retry'),
    ...times(12_000, (n) => `INFO ${word(n)}`),
  ];
  const { groups, patternsAreExact } = await changes(before, now);
  const [first, ...rest] = groups[0].patterns;
  expect([first, patternsAreExact]).toEqual([
    { change: 'new', level: 'error', pattern: 'ERROR no price for <*>', events: 2, before: 0 },
    false,
  ]);
  expect(rest.filter(({ change }) => change === 'jumped')).toMatchObject([{ pattern: 'INFO retry', times: 12 }]);
  expect((await changes(before, now, '--level', 'warn+')).groups[0].patterns).toHaveLength(1);
});

test('it says when nothing has changed, and when the baseline is empty', async () => {
  expect((await changes(times(20, 'a'), times(10, 'a'))).text).toContain('nothing changed');
  expect(
    (await cli(['profile', '--out', await lakeWith([['a']]), '--since', String(T0), '--baseline', '1h'])).stderr,
  ).toContain('has no events');
});
