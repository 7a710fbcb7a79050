import { basename } from 'node:path';
import zlib from 'node:zlib';
import { JOBS } from '../contenders/jobs.js';
import { contend, ownWorkload, printTable, takeTurns, times, whole, workload } from '../harness.js';

const PEERS = ['usual, node:zlib', 'usual, pako', 'usual, Powertools'];
const ZSTD = zlib.zstdCompressSync ? ['logweir, short ids, zstd', 'logweir, Parquet'] : [];
const FULL = ['logweir', 'logweir, short ids', ...ZSTD, 'logweir, secrets', ...PEERS, 'floor'];
const RULES = ['logweir, rules', 'usual, rules'];
const jobsOn = (workload) =>
  Object.entries(JOBS).flatMap(([job, { profile = 'json' }]) =>
    profile === workload ? [`logweir, ${job}`, `usual, ${job}`] : [],
  );
const RACES = [
  { profile: 'mixed', count: 5, names: [...FULL, ...RULES, ...jobsOn('mixed')] },
  { profile: 'json', count: 5, names: ['logweir', PEERS[0], 'floor', ...jobsOn('json')] },
  { profile: 'addresses', count: 5, names: jobsOn('addresses') },
  { profile: 'small', count: 11, names: ['logweir', PEERS[0], 'floor'] },
];

/** Those that do the same work. */
const peersOf = (name) =>
  /rules/.test(name) || JOBS[name.replace(/^\w+, /, '')] ? [name.replace('logweir', 'usual')] : PEERS;
/** The peer masks and drops by cruder patterns, so that rows differ. */
const hides = (name) => /rules|secrets|masks/.test(name);

/** Every contender must have stored the same events as its peer. */
function check(results) {
  for (const { name, rows, digest } of results.filter(({ name }) => name !== 'floor')) {
    const peer = results.find((other) => other.name === peersOf(name)[0]);
    const agrees = hides(name) ? Math.abs(rows - peer.rows) <= rows / 20 : digest === peer.digest;
    if (rows === 0 || !agrees) throw new Error(`${name} did not store the same events as ${peer.name}`);
  }
}

export async function handlers({ rounds, input, only, memory }) {
  const races = [];
  const own = input ? [{ ...RACES[0], names: [...FULL, ...RULES], profile: basename(input), isOwn: true }] : [];
  const wanted = [...own, ...RACES.filter(({ profile }) => (only || !input) && profile.includes(only))];
  for (const { isOwn, profile, count, names } of wanted) {
    const batches = isOwn ? ownWorkload(input, count) : workload(profile, count);
    const files = batches.map(({ file }) => file);
    const runs = names.map((name) => async (round) => ({
      name,
      ...(await contend(name, files, round === 0 ? 'check' : 'time', memory)),
    }));
    const results = await takeTurns(rounds, runs);
    check(results);

    const cpuOf = (names) => Math.min(...results.filter(({ name }) => names.includes(name)).map(({ cpu }) => cpu));
    printTable(
      `${profile}: ${whole(results[0].rows / count)} events in ${whole(batches[1].event.Records.length)} records a batch`,
      ['handler', 'CPU ms', 'less than its fastest peer', 'peak MB', 'bytes a row'],
      results.map(({ name, cpu, peak, bytes, rows }) => [
        name,
        whole(cpu),
        name.startsWith('logweir') ? times(cpuOf(peersOf(name)) / cpu) : '',
        whole(peak),
        rows > 0 ? (bytes / rows).toFixed(1) : '',
      ]),
    );
    races.push({ profile, results: results.filter(({ name }) => !/Parquet|ids$/.test(name)) });
  }
  return races;
}
