import { createWriteStream, rmSync } from 'node:fs';
import { mkdir, mkdtemp } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { constants, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import type * as DuckDB from '@duckdb/node-api';
import { codeOf, messageOf, UsageError } from '../../base/errors.js';
import { inParallel } from '../../base/parallel.js';
import { collect } from '../../base/stream.js';
import { objectsIn } from '../../lake/listing.js';
import type { LakeObject } from '../../lake/names.js';
import { createViews, MENTIONS, viewNameOf } from '../../lake/views.js';
import { openStorage, parseS3Url } from '../../storage/location.js';
import { listingAgain, type Storage } from '../../storage/storage.js';
import { type Flags, rangeOf } from '../flags.js';
import { existingLake } from '../lake-flag.js';
import type { OnProgress } from '../terminal/progress.js';
import { withByteProgress } from '../terminal/progress.js';
import { printCsv, printJson, printTable, rowsOf } from '../terminal/query-output.js';
import { warn } from '../terminal/terminal.js';

const CONCURRENT_DOWNLOADS = 16;

/** Beside logweir, or in the working directory's project. */
async function loadDuckDB(): Promise<typeof DuckDB> {
  const name = '@duckdb/node-api';
  for (const from of [import.meta.url, resolve('package.json')]) {
    try {
      return await import(pathToFileURL(createRequire(from).resolve(name)).href);
    } catch (error) {
      if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  throw new Error(`query needs DuckDB. Install it with: npm install ${name}`);
}

/** Whether the SQL may read a view. DuckDB's parser knows, but for statements that it cannot describe, or that build SQL. */
async function viewsNamed(connection: DuckDB.DuckDBConnection, sql: string): Promise<(view: string) => boolean> {
  const [[tree = ''] = []] = (
    await connection.runAndReadAll('SELECT json_serialize_sql($1::VARCHAR)', [sql])
  ).getRows();
  const text = String(tree).toLowerCase();
  const isDescribed = text.startsWith('{"error":false') && !/"function_name":"query(?:_table)?"|"show_ref"/.test(text);
  if (isDescribed && !/information_schema|duckdb_|pragma_/.test(text))
    return (view) => text.includes(`"table_name":"${view}"`);
  return () => true;
}

async function download(
  storage: Storage,
  objects: LakeObject[],
  directory: string,
  onProgress: OnProgress,
): Promise<void> {
  const total = objects.reduce((sum, object) => sum + object.size, 0);
  let done = 0;
  onProgress(done, total);
  await inParallel(objects, CONCURRENT_DOWNLOADS, async (object) => {
    const path = join(directory, object.key);
    await mkdir(dirname(path), { recursive: true });
    await pipeline(storage.get(object.key), createWriteStream(path));
    done += object.size;
    onProgress(done, total);
  });
}

/** `AND data->>'a' = 'x'` is read as `(… AND data)->>'a'`, and DuckDB then fails to cast. */
const BARE_ARROW = /\b(?:AND|OR|NOT)\s+([\w."]+(?:\s*->>?\s*(?:'(?:[^']|'')*'|\d+))+)/i;

function explained(cause: unknown, sql: string): unknown {
  const message = messageOf(cause);
  const path = /^(?:Conversion|Binder|Invalid Input) Error/.test(message) ? BARE_ARROW.exec(sql)?.[1] : undefined;
  if (path) {
    const hint = `In DuckDB, ->> binds more loosely than AND, OR and NOT. Put it in parentheses: (${path})`;
    return new UsageError(`${message.trimEnd()}\n${hint}`, { cause });
  }
  return /^(?:Parser|Binder|Catalog) Error|^Failed to extract/.test(message)
    ? new UsageError(message, { cause })
    : cause;
}

export async function run([sql = '']: string[], flags: Flags): Promise<void> {
  const { settings, output } = await existingLake(flags);
  const range = rangeOf(flags);
  const [duckdb, storage] = await Promise.all([loadDuckDB(), openStorage(output)]);
  const scratch = await mkdtemp(join(tmpdir(), 'logweir-'));
  // A closed pipe or a signal ends the process without unwinding, and fetched logs must not stay behind.
  process.once('exit', () => rmSync(scratch, { recursive: true, force: true }));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.once(signal, () => process.exit(128 + constants.signals[signal]));

  const options = { autoinstall_known_extensions: 'false', temp_directory: join(scratch, '.spill') };
  const connection = await (await duckdb.DuckDBInstance.create(':memory:', options)).connect();
  await connection.run(`SET TimeZone = 'UTC'; ${MENTIONS}`);

  const root = parseS3Url(output) ? scratch : resolve(output);
  const objects = await listingAgain(async () => {
    const listed = await collect(objectsIn(storage, range));
    if (listed.length === 0) {
      const where = (flags.since ?? flags.until) ? ' in that range' : '';
      warn(`${output} holds no objects of a lake${where}, so the tables are empty.`);
    }
    if (root !== scratch) return listed;
    const isNamed = await viewsNamed(connection, sql);
    const named = listed.filter(({ folder }) => isNamed(viewNameOf(folder)));
    await withByteProgress(
      (onProgress) => download(storage, named, scratch, onProgress),
      '--since and --until fetch less',
    );
    return named;
  });
  for (const view of createViews(settings, objects, (key) => join(root, key), range)) await connection.run(view);

  const result = await connection.run(sql).catch((cause) => {
    throw explained(cause, sql);
  });
  const printer = flags.json ? printJson : flags.csv ? printCsv : printTable;
  await printer(result.deduplicatedColumnNames(), rowsOf(duckdb, result));
}
