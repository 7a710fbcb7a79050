import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { heapOf, here, measure, printTable, save, scratch, times, whole, withOutput, workload } from '../harness.js';
import { random, records } from '../workload.js';

const MIB = 2 ** 20;

/** An object as Firehose lands it. `padding` makes each line so many bytes longer. */
function landed(bytes, padding = 0) {
  const [members, r] = [[], random(1)];
  let size = 0;
  for (const { envelope, record } of records({ millisPerRecord: 1 })) {
    for (const event of padding ? envelope.logEvents : [])
      event.message = `${r.hex(60)} ${'at handler.run '.repeat(padding / 15)}`;
    members.push(padding ? gzipSync(JSON.stringify(envelope)) : Buffer.from(record.kinesis.data, 'base64'));
    size += members.at(-1).length;
    if (size >= bytes) return Buffer.concat(members);
  }
}

const NOTICE = { Records: [{ s3: { bucket: { name: 'landing' }, object: { key: 'object' } } }] };
const batch = (share) => {
  const { Records } = workload('mixed', 1)[0].event;
  return { Records: Records.slice(0, Records.length * share) };
};

/** `stored` is what the lake has when `event` comes again. */
const CASES = [
  { name: 'a landed object of 64 MiB', object: () => landed(64 * MIB) },
  { name: 'of 128 MiB', object: () => landed(128 * MIB) },
  { name: 'of 18 MiB, with lines of 1.5 kB', object: () => landed(18 * MIB, 1440) },
  { name: 'of 64 MiB, to Parquet', object: () => landed(64 * MIB), format: 'parquet' },
  ...['ndjson', 'parquet'].flatMap((format) => [
    { name: `a Kinesis batch, to ${format}`, event: () => batch(1), format },
    { name: 'cut shorter than what is stored', event: () => batch(0.8), stored: () => batch(1), format },
    { name: 'of which half is stored', event: () => batch(1), stored: () => batch(0.5), format },
  ]),
];

export async function repeats({ rounds, only, memory = 256 }) {
  let object;
  // The local S3 of the other sections takes no object this large, and here only one is read.
  const server = createServer((_, response) => response.end(object));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const env = {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address().port}`,
    ...{ AWS_REGION: 'eu-west-1', AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test' },
  };
  const rows = [];
  for (const { name, format, event = () => NOTICE, stored, ...job } of CASES.filter(({ name }) =>
    name.includes(only),
  )) {
    object = job.object?.();
    const [file, earlier] = [event, stored].map(
      (make) => make && save(scratch(), 'event.json', JSON.stringify(make())),
    );
    const deliver = (path, output) =>
      measure([...heapOf(memory), here('deliver.js'), JSON.stringify({ output, format, ids: 'short' }), path], env);
    const [firsts, seconds] = [[], []];
    for (let round = 0; round < rounds; round++) {
      if (earlier) firsts.push(await withOutput((output) => deliver(file, output)));
      await withOutput(async (output) => {
        const before = await deliver(earlier ?? file, output);
        if (!earlier) firsts.push(before);
        seconds.push(await deliver(file, output));
      });
    }
    const least = (runs, what) => Math.min(...runs.map((run) => run[what]));
    const ratio = times(least(seconds, 'cpu') / least(firsts, 'cpu'));
    rows.push([name, whole(least(firsts, 'cpu')), ratio, whole(least(firsts, 'peak')), whole(least(seconds, 'peak'))]);
  }
  server.close();
  printTable('A delivery, and its repeat', ['delivery', 'CPU ms', 'the repeat', 'peak MB', 'of the repeat'], rows);
}
