import { spawnSync } from 'node:child_process';
import { cli, contend, printTable, save, scratch, takeTurns, times, whole, withOutput, workload } from '../harness.js';

/** Firehose objects of one batch each. Each starts at another record, which makes it another input. */
export function firehoseObjects(count) {
  const batches = workload('mixed', 5).map(({ event }) =>
    event.Records.map(({ kinesis }) => Buffer.from(kinesis.data, 'base64')),
  );
  return Array.from({ length: count }, (_, index) =>
    Buffer.concat(batches[index % batches.length].slice(Math.floor(index / batches.length))),
  );
}

/** The same records as Firehose objects through `backfill`, its start included, and as batches through the handler. */
export async function files({ rounds }) {
  const [archive, batches] = [scratch(), workload('mixed', 16)];
  for (const [index, { event }] of batches.entries())
    save(
      archive,
      `object-${index}`,
      Buffer.concat(event.Records.map(({ kinesis }) => Buffer.from(kinesis.data, 'base64'))),
    );
  const [objects, handler] = await takeTurns(rounds, [
    () => withOutput((out) => cli(['backfill', archive, '--out', out, '--jobs', '1'])),
    () =>
      contend(
        'logweir',
        batches.map(({ file }) => file),
      ),
  ]);
  const row = [
    whole(objects.stored),
    whole(objects.cpu),
    times(objects.cpu / (handler.cpu * batches.length)),
    whole(objects.peak),
  ];
  printTable('Firehose objects', ['events', 'CPU ms', "of the handler's CPU", 'peak MB'], [row]);
}

export async function backfill({ rounds }) {
  const archive = scratch();
  for (const [index, object] of firehoseObjects(40).entries()) save(archive, `object-${index}`, object);
  // Left to itself, even one thread has a second core for its garbage collector and its file system.
  const pinned =
    spawnSync('taskset', ['-c', '0', 'true']).status === 0 ? [['one core', 1, ['taskset', '-c', '0']]] : [];
  const runs = [...pinned, ['--jobs 1', 1], ['--jobs 2', 2]].map(([name, jobs, wrapper]) => async () => ({
    name,
    ...(await withOutput((out) => cli(['backfill', archive, '--out', out, '--jobs', String(jobs)], [], wrapper))),
  }));
  const results = await takeTurns(rounds, runs);
  printTable(
    `Backfill of 40 Firehose objects, ${whole(results[0].stored)} events`,
    ['on', 'seconds', 'speed', 'events a second', 'peak MB'],
    results.map(({ name, wall, stored, peak }) => [
      name,
      (wall / 1000).toFixed(1),
      times(results[0].wall / wall),
      whole((stored / wall) * 1000),
      whole(peak),
    ]),
  );
}
