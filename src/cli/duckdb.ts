import { rmSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as DuckDB from '@duckdb/node-api';
import { codeOf, messageOf } from '../base/errors.js';
import { collect } from '../base/stream.js';
import type { TimeRange } from '../base/time.js';
import { matchesGlobs } from '../insights/source.js';
import { mayHoldGroups, objectsIn } from '../lake/listing.js';
import { checkObjects, LocalCopy } from '../lake/local-copy.js';
import type { LakeObject } from '../lake/names.js';
import { warnOfUnmatchedGlobs } from '../lake/unmatched-globs.js';
import { createViews, MENTIONS } from '../lake/views.js';
import type { Settings } from '../pipeline/settings.js';
import { directoryStorage } from '../storage/directory.js';
import { openStorage, parseS3Url } from '../storage/location.js';
import { listingAgain } from '../storage/storage.js';
import type { Flags } from './flags.js';
import { showProgress, withByteProgress } from './terminal/progress.js';
import { fail, size, warn } from './terminal/terminal.js';

/** Beside logweir, or in the working directory's project. */
async function loadDuckDB(verb: string): Promise<typeof DuckDB> {
  const name = '@duckdb/node-api';
  for (const from of [import.meta.url, resolve('package.json')]) {
    try {
      return await import(pathToFileURL(createRequire(from).resolve(name)).href);
    } catch (error) {
      if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  throw new Error(`${verb} needs DuckDB. Install it with: npm install ${name}`);
}

/** A signal ends the process without unwinding, so what must be undone is done here. */
export function exitOnSignals(before?: () => Promise<void>): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(signal, async () => {
      await before?.().catch((error) => fail(messageOf(error)));
      process.exit(128 + constants.signals[signal]);
    });
  }
}

/** Chooses, among the objects of a range, those that a query needs. */
type Choose = (listed: LakeObject[], connection: DuckDB.DuckDBConnection) => Promise<LakeObject[]> | LakeObject[];

/** DuckDB with a view for each of the lake's tables. */
export async function openInDuckDB(
  verb: string,
  output: string,
  settings: Settings,
  { since, until, only, cache }: Flags & TimeRange,
  choose: Choose,
  globs = only,
) {
  const [duckdb, storage, range] = [await loadDuckDB(verb), await openStorage(output), { since, until }];
  const scratch = await mkdtemp(join(tmpdir(), 'logweir-'));
  process.once('exit', () => rmSync(scratch, { recursive: true, force: true }));
  exitOnSignals();
  const options = { autoinstall_known_extensions: 'false', temp_directory: join(scratch, '.spill') };
  const connection = await (await duckdb.DuckDBInstance.create(':memory:', options)).connect();
  await connection.run(`SET TimeZone = 'UTC'; ${MENTIONS}`);

  const copy = parseS3Url(output) && new LocalCopy(storage, cache ?? scratch);
  const read = await listingAgain(async () => {
    const listed = await (copy ? copy.list(range) : collect(objectsIn(storage, range)));
    if (listed.length === 0) {
      const where = Number.isFinite(since) || Number.isFinite(until) ? ' in that range' : '';
      warn(`${output} holds no objects of a lake${where}, so the tables are empty.`);
    }
    const objects = await choose(
      listed.filter(({ folder }) => mayHoldGroups(folder, only)),
      connection,
    );
    const bytes = objects.reduce((sum, { size }) => sum + size, 0);
    const fetched = await withByteProgress((onProgress) => {
      let done = 0;
      onProgress(done, bytes);
      const onDone = ({ size }: LakeObject) => {
        done += size;
        onProgress(done, bytes);
      };
      return copy ? copy.fetch(objects, onDone) : checkObjects(storage, objects, onDone).then(() => 0);
    }, '--since and --until read less');
    return { listed, objects, bytes, fetched };
  });
  const root = copy ? copy.root : output;
  if (read.listed.length > 0) await warnOfUnmatchedGlobs(directoryStorage(root), read.objects, { only: globs }, warn);
  const pathOf = (key: string) => resolve(root, key);
  for (const view of createViews(settings, read, pathOf, range, only && matchesGlobs(only))) await connection.run(view);

  /** Runs SQL while it shows progress. */
  async function run(sql: string): Promise<DuckDB.DuckDBMaterializedResult> {
    await connection.run('SET enable_progress_bar = true; SET enable_progress_bar_print = false');
    const stop = showProgress(() => ({
      text: `reading ${size(read.bytes)}`,
      share: Math.max(0, connection.progress.percentage) / 100,
    }));
    return connection.run(sql).finally(stop);
  }
  return { ...read, root, duckdb, run, close: async () => copy?.trim() };
}
