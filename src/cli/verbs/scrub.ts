import { number, plural } from '../../base/text.js';
import { objectsIn } from '../../lake/listing.js';
import type { LakeObject } from '../../lake/names.js';
import { warnOfUnmatchedGlobs } from '../../lake/unmatched-globs.js';
import { objectScrubber } from '../../scrub/object.js';
import { orderWarnings, scrubSettings } from '../../scrub/rules.js';
import { scrub } from '../../scrub/scrub.js';
import { openStorage } from '../../storage/location.js';
import { listingAgain } from '../../storage/storage.js';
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

function listOf(objects: string[]): string {
  const more = objects.length - MAX_NAMED;
  return [
    ...objects.slice(0, MAX_NAMED),
    ...(more > 0 ? [`and ${plural(more, 'more object')}; --json lists all`] : []),
  ].join('\n');
}

export async function openRunner({ output, flags }: { output: string; flags: Flags }) {
  const [all, names] = [await reloadSettings(flags), flags.rule ?? []];
  const [settings, others] = [scrubSettings(all, names), all.rules.filter(({ name }) => !names.includes(name))];
  return objectScrubber({
    storage: await openStorage(output),
    settings,
    others,
    scope: scopeOf(flags),
    dryRun: flags.dryRun,
  });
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

  const { rows, changed, dropped, objects, rewritten, raw, rawIn, unsure, unsureIn, changedLetters } = summary;
  if (changed + dropped === 0 && errors.length === 0)
    await listingAgain(() => warnOfUnmatchedGlobs(storage, objectsIn(storage, options), flags, warn));
  for (const warning of new Set(orderWarnings(settings, flags.rule ?? []))) warn(warning);
  if (changedLetters > 0) {
    warn(
      'a dead letter holds its event as it was logged, so a retry or backfill of that event can bring the text back. Scrub again after one.',
    );
  }
  if (raw > 0) {
    warn(
      `${plural(raw, 'dead letter')} with a record's raw bytes, which no rule can read. To be sure, delete:\n${listOf(rawIn)}`,
    );
  }
  if (unsure > 0) {
    onError(
      `${plural(unsure, 'dead letter')} may still hold what the rules are about, encoded or under another name. Redrive them and scrub again, or delete:\n${listOf(unsureIn)}`,
    );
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
