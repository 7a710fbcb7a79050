import { number, plural } from '../../base/text.js';
import type { LakeObject } from '../../lake/names.js';
import { objectScrubber } from '../../scrub/object.js';
import { scrubSettings } from '../../scrub/rules.js';
import { scrub } from '../../scrub/scrub.js';
import { openStorage } from '../../storage/location.js';
import { reloadSettings } from '../config-file.js';
import { type Flags, rangeOf, scopeOf } from '../flags.js';
import { existingLake } from '../lake-flag.js';
import { withByteProgress } from '../terminal/progress.js';
import { Failures, print, printable, warn } from '../terminal/terminal.js';
import { withPool } from '../threads.js';

const MAX_NAMED = 5;

const ELSEWHERE = [
  "CloudWatch's log groups, until their retention ends",
  'the Kinesis stream, until its retention ends',
  "the stack's failure bucket and any landing bucket",
  'old versions of objects, if the bucket is versioned, and any copy of the lake',
];

export async function openRunner({ output, flags }: { output: string; flags: Flags }) {
  const settings = scrubSettings(await reloadSettings(flags), flags.rule ?? []);
  return objectScrubber({ storage: await openStorage(output), settings, scope: scopeOf(flags), dryRun: flags.dryRun });
}

export async function run(_: string[], flags: Flags): Promise<void> {
  const { settings, output, name: config } = await existingLake(flags);
  const { dryRun, jobs } = flags;
  const { add: onError, messages: errors } = new Failures();
  const [storage, options] = [await openStorage(output), { ...rangeOf(flags), dryRun, onError }];
  const summary = await withPool(
    { module: import.meta.url, openRunner, data: { output, flags }, jobs },
    (pool, threads) => {
      const scrubObject = (object: LakeObject) => pool.run(object, () => undefined);
      return withByteProgress((onProgress) =>
        scrub(storage, { ...options, width: 64 * threads, scrubObject, onProgress }),
      );
    },
  );

  const { rows, changed, dropped, objects, rewritten, raw, rawIn } = summary;
  if (raw > 0) {
    const more =
      rawIn.length > MAX_NAMED ? [`and ${plural(rawIn.length - MAX_NAMED, 'more object')}; --json lists all`] : [];
    const head = `${plural(raw, 'dead letter')} with a record's raw bytes, which no rule can read. To be sure, delete:`;
    warn([head, ...rawIn.slice(0, MAX_NAMED), ...more].join('\n'));
  }
  const folders = settings.partitionBy
    .filter(({ from }) => from === 'data')
    .map(({ name }) => `the names of the ${name}= folders`);
  const mayRemain = [...folders, ...ELSEWHERE];
  if (flags.json) return print(`${JSON.stringify({ ...summary, config: config ?? null, mayRemain, errors })}\n`);
  const lines = [
    `${plural(rows, 'row')} in ${plural(objects, 'object')}: ${number(changed)} ${dryRun ? 'would be ' : ''}changed, ${number(dropped)} dropped`,
    `${dryRun ? 'would rewrite' : 'rewrote'} ${plural(rewritten, 'object')} in ${printable(output)}`,
    'The text may remain in:',
    ...mayRemain.map((place) => `  ${place}`),
  ];
  await print(`${lines.join('\n')}\n`);
}
