import { availableParallelism } from 'node:os';
import { KIB } from '../../base/limits.js';
import { plural } from '../../base/text.js';
import { SECOND } from '../../base/time.js';
import { objectsIn } from '../../lake/listing.js';
import { objectPool } from '../../lake/object-pool.js';
import { warnOfUnmatchedGlobs } from '../../lake/unmatched-globs.js';
import { passages } from '../../search/context.js';
import { patternsOf, type SearchCriteria, wordsToAsk } from '../../search/criteria.js';
import { missingPaths } from '../../search/missing-paths.js';
import { scanner } from '../../search/scanner.js';
import { Search } from '../../search/search.js';
import type { FoundRow } from '../../search/sorted-rows.js';
import { parseCondition } from '../../search/where.js';
import { openStorage, parseS3Url } from '../../storage/location.js';
import { listingAgain, type Storage } from '../../storage/storage.js';
import { type Flags, rangeOf } from '../flags.js';
import { whereLakeIs } from '../lake-flag.js';
import { rowShower } from '../terminal/found-row.js';
import { showProgress } from '../terminal/progress.js';
import { clearProgress, fail, note, print, printable, size, warn } from '../terminal/terminal.js';
import { threadFor } from '../threads.js';

const MAX_THREADS = 8;
const POLL = { directory: SECOND / 2, s3: 2 * SECOND };
const PRINTED_AT_ONCE = 64 * KIB;

/** A tab can only stand between tokens, where an escape would not be JSON. */
const asJson = ({ line }: FoundRow) => printable(line, '\t\n');

function account(
  { listed, scanned, skipped, indexBytes, isCompacted }: Search,
  rows: number,
  criteria: SearchCriteria,
) {
  if (listed.objects === 0)
    return `no rows: the lake has no objects${criteria.only ? ' of those log groups' : ''}${Number.isFinite(criteria.since) || Number.isFinite(criteria.until) ? ' in that range' : ''}`;
  const read = `read ${size(scanned.bytes + indexBytes)} of ${size(listed.bytes)}, in ${scanned.objects} of ${plural(listed.objects, 'object')}`;
  const wouldHelp =
    isCompacted && wordsToAsk(criteria).length === 0 && wordsToAsk({ ...criteria, word: true }).length > 0;
  const index = wouldHelp
    ? 'with --word, the index could skip objects'
    : `the index skipped ${plural(skipped.objects, 'object')} (${size(skipped.bytes)})`;
  return `${plural(rows, 'row')}; ${read}; ${index}`;
}

const FLAGS_OF_COLUMNS = new Map([
  ['level', '--level'],
  ['request_id', '--request'],
  ['log_group', '--only'],
  ['timestamp', '--since and --until'],
  ['message', 'a plain text'],
]);

/** Says what else than the lack of a match may leave a search with no rows. */
async function warnOfCauses(storage: Storage, criteria: SearchCriteria): Promise<void> {
  await listingAgain(() => warnOfUnmatchedGlobs(storage, objectsIn(storage, criteria), criteria, warn));
  if (!criteria.where) return;
  for (const { path, near } of await missingPaths(storage, criteria)) {
    const flag = FLAGS_OF_COLUMNS.get(path);
    const advice = flag ? `For the column of that name, use ${flag}.` : 'logweir profile lists the fields.';
    warn(`no row in the range has ${path} in its data. ${near ? `Did you mean ${near}?` : advice}`);
  }
}

export const openRunner = async ({ output, criteria }: { output: string; criteria: SearchCriteria }) =>
  scanner(await openStorage(output), criteria);

export async function run(texts: string[], flags: Flags): Promise<void> {
  const { word, regex, where, level: levels, request, only, deadLetters, invalid, limit = Infinity } = flags;
  const criteria = {
    ...rangeOf(flags),
    texts,
    word,
    regex,
    where,
    levels,
    request,
    only,
    deadLetters,
    invalid,
    streams: flags.stream,
  };
  const { context, beforeContext: before = context, afterContext: after = context, follow } = flags;
  const hasContext = (before ?? after) !== undefined;
  const patterns = patternsOf(criteria);
  where?.forEach(parseCondition);
  const show = flags.json ? asJson : rowShower(patterns, hasContext || flags.stream !== undefined);
  const output = await whereLakeIs(flags);
  const storage = await openStorage(output);

  const threads = Math.min(availableParallelism(), MAX_THREADS);
  const pollEvery = follow ? POLL[parseS3Url(output) ? 's3' : 'directory'] : undefined;
  /** With context there is a second, for the lines around the matches. */
  const searches: Search[] = [];
  async function* periods(criteria: SearchCriteria, limit: number) {
    const pool = objectPool(scanner(storage, criteria), threads, () =>
      threadFor(import.meta.url, { output, criteria }),
    );
    const search = new Search({ storage, criteria, pool, threads, limit, pollEvery, onError: fail, onWarning: warn });
    searches.push(search);
    try {
      yield* search.periods();
    } finally {
      await pool.stop();
    }
  }

  let rows = 0;
  const stop = showProgress(() => {
    const search = searches.at(-1);
    const [done, all] = search ? [search.scanned.bytes + search.skipped.bytes, search.listed.bytes] : [0, 0];
    return done < all
      ? { text: `${size(done)} of ${size(all)}, ${plural(rows, 'row')}`, share: done / all }
      : undefined;
  });
  const flush = (text: string) => {
    if (process.stdout.isTTY) clearProgress();
    return print(text);
  };

  async function printMatches(): Promise<void> {
    for await (const period of periods(criteria, limit)) {
      let text = '';
      for (const match of period) {
        text += show(match);
        if (++rows === limit) break;
        if (text.length < PRINTED_AT_ONCE) continue;
        await flush(text);
        text = '';
      }
      if (text) await flush(text);
      if (rows === limit) break;
    }
  }

  async function printPassages(): Promise<void> {
    for await (const passage of passages(periods, criteria, { before, after, limit, follow })) {
      const lines = passage.map((row) => (flags.json ? '' : row.isMatch ? '> ' : '  ') + show(row));
      if (lines.length > 0) await flush((rows > 0 && !flags.json ? '--\n' : '') + lines.join(''));
      rows += passage.filter(({ isMatch }) => isMatch).length;
    }
  }

  if (where && follow) await warnOfCauses(storage, criteria);
  await (hasContext ? printPassages() : printMatches()).finally(stop);
  const [search] = searches;
  // After an error, an object that could not be read may have the path.
  if (rows === 0 && search?.listed.objects && !process.exitCode) await warnOfCauses(storage, criteria);
  if (search) note(account(search, rows, criteria));
}
