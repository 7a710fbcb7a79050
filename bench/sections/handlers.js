import zlib from 'node:zlib';
import { contend, printTable, times, turnAbout, whole, workload } from '../harness.js';

const PEERS = ['usual, node:zlib', 'usual, pako', 'usual, Powertools'];
const ZSTD = zlib.zstdCompressSync ? ['logweir, zstd'] : [];
const RACES = [
  { profile: 'mixed', count: 5, names: ['logweir', ...ZSTD, 'logweir, Parquet', ...PEERS, 'floor'] },
  { profile: 'json', count: 5, names: ['logweir', ...ZSTD, ...PEERS, 'floor', 'logweir, rule', 'usual, rule'] },
  { profile: 'small', count: 11, names: ['logweir', ...PEERS, 'floor'] },
];

const hasRule = (name) => name.endsWith('rule');

/** Every contender must have stored every event, and the same as its peers. */
function check(results, events) {
  for (const { name, rows, digest } of results.filter(({ name }) => name !== 'floor')) {
    const peer = results.find((other) => other.name === (hasRule(name) ? 'usual, rule' : PEERS[0]));
    if (rows !== events || digest !== peer.digest) {
      throw new Error(`${name} did not store the same ${events} events as ${peer.name}`);
    }
  }
}

export async function handlers({ rounds }) {
  const races = [];
  for (const { profile, count, names } of RACES) {
    const batches = workload(profile, count);
    const files = batches.map(({ file }) => file);
    const eventsIn = (list) => list.reduce((sum, { events }) => sum + events, 0);
    const runs = names.map((name) => async (round) => ({
      name,
      ...(await contend(name, files, round === 0 ? 'check' : 'time')),
    }));
    const results = await turnAbout(rounds, runs);
    check(results, eventsIn(batches));

    const perBatch = eventsIn(batches.slice(1)) / (count - 1);
    const cpuOf = (...wanted) => Math.min(...results.filter(({ name }) => wanted.includes(name)).map(({ cpu }) => cpu));
    printTable(
      `${profile}: ${whole(perBatch)} events in ${whole(batches[1].event.Records.length)} records a batch`,
      [
        'handler',
        'CPU ms',
        'less than its fastest peer',
        'events a second',
        'peak MB',
        'output MB',
        'against gzip -6 of its rows',
      ],
      results.map(({ name, cpu, wall, peak, bytes, bytesAtDefault }) => [
        name,
        whole(cpu),
        name.startsWith('logweir') ? times((hasRule(name) ? cpuOf('usual, rule') : cpuOf(...PEERS)) / cpu) : '',
        whole((perBatch / wall) * 1000),
        whole(peak),
        (bytes / count / 1e6).toFixed(2),
        name.startsWith('logweir')
          ? `${bytes > bytesAtDefault ? '+' : ''}${whole((bytes / bytesAtDefault - 1) * 100)}%`
          : '',
      ]),
    );
    races.push({ profile, results: results.filter(({ name }) => ['logweir', ...PEERS, 'floor'].includes(name)) });
  }
  return races;
}
