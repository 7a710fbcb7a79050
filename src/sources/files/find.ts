import { stat } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { collect } from '../../base/stream.js';
import { isLakeFile } from '../../lake/names.js';
import { directoryStorage, fileFault } from '../../storage/directory.js';
import { openStorage, parseS3Url } from '../../storage/location.js';
import type { Entry, Storage } from '../../storage/storage.js';
import { baseName, type Input, InputError } from './input.js';

/** The objects at a location. `root` opens their storage again, as a worker thread must. */
export interface FoundObjects {
  root: string;
  storage: Storage;
  entries: Entry[];
}

export const EXPECTED_ROWS = 'expected.json';
export const FIXTURE_OPTIONS = 'logweir.fixture.json';
export const isFixtureInput = (name: string): boolean => /^input\b/.test(name);

const folderOf = (key: string) => key.slice(0, key.lastIndexOf('/') + 1);

/** What logweir writes or reads as config is never its input, so a source may contain the output. */
async function inputsIn(storage: Storage, prefix: string): Promise<Entry[]> {
  const isOwn = (key: string) =>
    isLakeFile(key) || baseName(key) === FIXTURE_OPTIONS || /^logweir\.config\.\w+$/.test(baseName(key));
  const entries = await collect(storage.list(prefix, { where: (key) => !isOwn(key) }));
  const fixtures = new Set(entries.filter(({ key }) => isFixtureInput(baseName(key))).map(({ key }) => folderOf(key)));
  return entries.filter(({ key }) => baseName(key) !== EXPECTED_ROWS || !fixtures.has(folderOf(key)));
}

/** A key is that object; failing that, a folder; failing that, the start of keys. */
async function findInBucket(bucket: string, key: string): Promise<FoundObjects> {
  const root = `s3://${bucket}`;
  const storage = await openStorage(root);
  if (key !== '' && !key.endsWith('/')) {
    for await (const first of storage.list(key)) {
      if (first.key === key) return { root, storage, entries: [first] };
      break;
    }
    const entries = await inputsIn(storage, `${key}/`);
    if (entries.length > 0) return { root, storage, entries };
  }
  return { root, storage, entries: await inputsIn(storage, key) };
}

async function findOnDisk(path: string): Promise<FoundObjects> {
  const stats = await stat(path).catch((error) => {
    throw fileFault('read', path, error);
  });
  const root = stats.isDirectory() ? path : dirname(path);
  const storage = directoryStorage(root);
  const file = { key: basename(path), size: stats.size, version: `${stats.size}-${stats.mtimeMs}` };
  return { root, storage, entries: stats.isDirectory() ? await inputsIn(storage, '') : [file] };
}

/** A file or an object, or all those under a directory or a prefix, in the order of their names. */
export async function findObjects(location: string): Promise<FoundObjects> {
  const url = parseS3Url(location);
  const found = await (url ? findInBucket(url.bucket, url.key) : findOnDisk(location));
  if (found.entries.length > 0) return found;
  for await (const _ of found.storage.list(url?.key ?? '', { where: isLakeFile })) {
    throw new InputError(
      `${location} is a lake, whose rows are no input. To give them another shape or layout, run: logweir rewrite --from LAKE --out NEW\nTo hide or erase something in place, run: logweir scrub --rule NAME --out LAKE`,
    );
  }
  throw new InputError(`${location}: there is nothing to read there. Check the path.`);
}

export function inputOf(storage: Storage, key: string, options: Parameters<Storage['get']>[1] = {}): Input {
  const name = storage.locate(key);
  const read = (start = 0) => storage.get(key, { ...options, range: start > 0 ? { start, end: Infinity } : undefined });
  return { name, path: parseS3Url(name) ? name : resolve(name), read };
}
