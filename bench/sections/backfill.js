import { cli, printTable, save, scratch, times, turnAbout, whole, withOutput, workload } from '../harness.js';

/** Firehose objects of one batch each. Each starts at another record, which makes it another input. */
export function firehoseObjects(count) {
  const batches = workload('mixed', 5).map(({ event }) =>
    event.Records.map(({ kinesis }) => Buffer.from(kinesis.data, 'base64')),
  );
  return Array.from({ length: count }, (_, index) =>
    Buffer.concat(batches[index % batches.length].slice(Math.floor(index / batches.length))),
  );
}

export async function backfill({ rounds }) {
  const archive = scratch();
  for (const [index, object] of firehoseObjects(40).entries()) save(archive, `object-${index}`, object);
  const runs = [1, 2].map(
    (jobs) => () => withOutput((out) => cli(['backfill', archive, '--out', out, '--jobs', String(jobs)])),
  );
  const results = await turnAbout(rounds, runs);
  printTable(
    `Backfill of 40 Firehose objects, ${whole(results[0].stored)} events`,
    ['threads', 'seconds', 'speed', 'events a second', 'peak MB'],
    results.map(({ wall, stored, peak }, index) => [
      index + 1,
      (wall / 1000).toFixed(1),
      times(results[0].wall / wall),
      whole((stored / wall) * 1000),
      whole(peak),
    ]),
  );
}
