import { randomUUID } from 'node:crypto';
import { createReadStream, type Stats, statSync } from 'node:fs';
import { mkdir, open, readdir, realpath, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { codeOf, messageOf } from '../base/errors.js';
import { KIB } from '../base/limits.js';
import { HOUR } from '../base/time.js';
import { compareKeys, type Entry, Gone, type ListOptions, type Storage, StorageError } from './storage.js';

const TEMPORARY = /^\.[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\.tmp$/;
/** A younger one may be another run's put in progress. */
const ABANDONED_AFTER = HOUR;
const MAX_READINGS = 8;

const NOT_ALLOWED = 'permission is denied. Change its permissions, or choose another place.';
const IN_THE_WAY = 'a file stands where a folder is needed. Move it, or choose another place.';
const FAULTS: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space and run again; what is stored will not be stored twice.',
  EDQUOT: 'the disk quota is used up. Free some space and run again; what is stored will not be stored twice.',
  EFBIG: 'the file would pass the size limit of this disk or process. Raise the limit, or choose another place.',
  EROFS: 'the file system is read-only. Choose a place that can be written to.',
  EACCES: NOT_ALLOWED,
  EPERM: NOT_ALLOWED,
  ENOTDIR: IN_THE_WAY,
  EEXIST: IN_THE_WAY,
  EISDIR: 'it is a folder. Name a file in it.',
  ENOENT: 'there is no such file or folder. Check the path.',
};

export function fileFault(verb: string, path: string, cause: unknown): StorageError {
  const message = `cannot ${verb} ${path}: ${FAULTS[String(codeOf(cause))] ?? messageOf(cause)}`;
  return new (verb === 'read' && codeOf(cause) === 'ENOENT' ? Gone : StorageError)(message, { cause });
}

/** For a listing, what does not exist (any more) is simply not in it. */
const unlessMissing = (path: string) => (error: unknown) => {
  if (codeOf(error) !== 'ENOENT') throw fileFault('list', path, error);
  return undefined;
};

/** Synchronous, because a commit may list thousands of names, and each wait costs more than its call. */
function statOf(path: string) {
  try {
    return statSync(path);
  } catch (error) {
    return unlessMissing(path)(error);
  }
}

/** A folder sorts as the keys in it do, so `web-api/` comes before `web/`. */
const startOfKeys = ({ key, stats }: { key: string; stats?: Stats }) => (stats?.isDirectory() ? `${key}/` : key);

async function synced(path: string, flags: string, content?: Uint8Array): Promise<void> {
  const file = await open(path, flags);
  try {
    if (content) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Storage in a directory. A file whose name starts with a dot is no object: a put in progress has such a name. */
export function directoryStorage(root: string): Storage {
  const locate = (key: string) => join(root, key);

  /** A file that is gone before its size is known may have been replaced, so the folder is then read again. */
  async function entriesOf(
    folder: string,
    isWanted: (key: string, isFile: boolean) => boolean,
    reading = 1,
  ): Promise<{ key: string; stats?: Stats }[]> {
    const names = (await readdir(locate(folder), { withFileTypes: true }).catch(unlessMissing(locate(folder)))) ?? [];
    const entries = names
      .filter((entry) => isWanted(folder + entry.name, entry.isFile()))
      .map((entry) => ({
        key: folder + entry.name,
        isFile: entry.isFile(),
        stats: statOf(locate(folder + entry.name)),
      }))
      .sort((a, b) => compareKeys(startOfKeys(a), startOfKeys(b)));
    const isSettled = reading === MAX_READINGS || entries.every(({ isFile, stats }) => stats || !isFile);
    return isSettled ? entries : entriesOf(folder, isWanted, reading + 1);
  }

  async function* walk(folder: string, prefix: string, listing: ListOptions, above: string[]): AsyncGenerator<Entry> {
    const { after = '', where = () => true } = listing;
    const isObject = (key: string) => compareKeys(key, after) > 0 && key[folder.length] !== '.' && where(key);
    const mayHoldObjects = (key: string) =>
      key !== `${folder}.git` && (compareKeys(`${key}/`, after) > 0 || after.startsWith(`${key}/`));
    const isWanted = (key: string, isFile: boolean) =>
      key.startsWith(prefix) && (isFile ? isObject(key) : mayHoldObjects(key));

    for (const { key, stats } of await entriesOf(folder, isWanted)) {
      if (stats?.isFile() && isObject(key)) yield { key, size: stats.size, version: `${stats.size}-${stats.mtimeMs}` };
      if (!stats?.isDirectory()) continue;
      // A symbolic link may lead back to a folder that is being walked.
      const real = await realpath(locate(key));
      if (!above.includes(real)) yield* walk(`${key}/`, prefix, listing, [...above, real]);
    }
  }

  async function removeAbandoned(isOwn: (folder: string) => boolean, prefix = ''): Promise<void> {
    const folder = locate(prefix);
    const entries = await readdir(folder, { withFileTypes: true }).catch((error) => {
      // What cannot be listed was not written by us, or fails the run's own work with a better message.
      if (!['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM'].includes(String(codeOf(error))))
        throw fileFault('list', folder, error);
      return [];
    });
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && isOwn(prefix + entry.name)) await removeAbandoned(isOwn, `${prefix}${entry.name}/`);
      if (!TEMPORARY.test(entry.name) || Date.now() - (statOf(path)?.mtimeMs ?? Infinity) < ABANDONED_AFTER) continue;
      await rm(path, { force: true }).catch((error) => {
        throw fileFault('delete', path, error);
      });
    }
  }

  return {
    locate,

    removeAbandoned,

    list: (prefix, listing = {}) =>
      walk(prefix.slice(0, prefix.lastIndexOf('/') + 1), prefix, listing, [resolve(root)]),

    async *get(key, { range } = {}) {
      try {
        yield* createReadStream(locate(key), {
          highWaterMark: 256 * KIB,
          ...(range && { ...range, end: range.end - 1 }),
        });
      } catch (error) {
        throw fileFault('read', locate(key), error);
      }
    },

    async put(key, content) {
      const path = locate(key);
      const temporary = join(dirname(path), `.${randomUUID()}.tmp`);
      try {
        await mkdir(dirname(path), { recursive: true });
        try {
          await synced(temporary, 'wx', content);
          await rename(temporary, path);
        } catch (error) {
          await rm(temporary, { force: true });
          throw error;
        }
        // The rename must reach the disk before a compaction deletes the inputs. Windows cannot sync a folder.
        if (process.platform !== 'win32') await synced(dirname(path), 'r');
      } catch (error) {
        throw fileFault('write', path, error);
      }
    },

    async delete(key) {
      await rm(locate(key), { force: true }).catch((error) => {
        throw fileFault('delete', locate(key), error);
      });
    },
  };
}
