import { randomUUID } from 'node:crypto';
import { createWriteStream, statSync } from 'node:fs';
import { chmod, mkdir, rename, rm, utimes } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { digest } from '../base/digest.js';
import { MIB } from '../base/limits.js';
import { inParallel } from '../base/parallel.js';
import { collect } from '../base/stream.js';
import type { TimeRange } from '../base/time.js';
import { directoryStorage, fileFault } from '../storage/directory.js';
import type { Storage } from '../storage/storage.js';
import { checkedBytes } from './encoding/encodings.js';
import { objectsIn, timesOf } from './listing.js';
import type { LakeObject } from './names.js';

const CONCURRENT_READS = 16;
const MAX_KEPT_BYTES = 4096 * MIB;

/** Reads objects to their end, and throws if one is not what its name says. DuckDB would take an empty file for no rows. */
export const checkObjects = (storage: Storage, objects: LakeObject[], onDone: (object: LakeObject) => void) =>
  inParallel(objects, CONCURRENT_READS, async (object) => {
    await pipeline(checkedBytes(storage, object.key), new Writable({ write: (_, __, done) => done() }));
    onDone(object);
  });

/** A private folder with objects of a lake on S3. One name never means two contents, so a copy is never stale. */
export class LocalCopy {
  readonly root: string;
  readonly #lake: Storage;
  readonly #maxBytes: number;
  #kept = new Map<string, LakeObject>();

  constructor(lake: Storage, directory: string, maxBytes = MAX_KEPT_BYTES) {
    this.root = resolve(directory, digest(lake.locate(''), 16));
    [this.#lake, this.#maxBytes] = [lake, maxBytes];
  }

  /** Lists the lake in a range. What it no longer has is removed here, in any range, since a scrub may have erased it. */
  async list(range: TimeRange): Promise<LakeObject[]> {
    await mkdir(this.root, { recursive: true, mode: 0o700 }).catch((cause) => {
      throw fileFault('write', this.root, cause);
    });
    await chmod(this.root, 0o700);
    const kept = await collect(objectsIn(directoryStorage(this.root)));
    const spans = kept.map(({ folder }) => timesOf(folder));
    const wider = spans.reduce(
      (a, b) => ({ since: Math.min(a.since, b.since), until: Math.max(a.until, b.until) }),
      range,
    );
    const listed = await collect(objectsIn(this.#lake, wider));
    const sizes = new Map(listed.map(({ key, size }) => [key, size]));
    this.#kept = new Map(kept.map((object) => [object.key, object]));
    for (const { key, size } of kept) if (sizes.get(key) !== size) await this.#remove(key);
    return listed.filter(({ folder }) => timesOf(folder).since < range.until && timesOf(folder).until > range.since);
  }

  /** Gives the bytes that were not here before. */
  async fetch(objects: LakeObject[], onDone: (object: LakeObject) => void): Promise<number> {
    let fetched = 0;
    await inParallel(objects, CONCURRENT_READS, async (object) => {
      const [path, partial] = [join(this.root, object.key), join(this.root, `.${randomUUID()}.tmp`)];
      if (this.#kept.delete(object.key)) await utimes(path, new Date(), new Date());
      else {
        await mkdir(dirname(path), { recursive: true, mode: 0o700 });
        await pipeline(checkedBytes(this.#lake, object.key), createWriteStream(partial, { mode: 0o600 }))
          .then(() => rename(partial, path))
          .finally(() => rm(partial, { force: true }));
        fetched += object.size;
      }
      this.#kept.set(object.key, object);
      onDone(object);
    });
    return fetched;
  }

  /** Removes what has been unused for longest, until the rest is within the limit. */
  async trim(): Promise<void> {
    await directoryStorage(this.root).removeAbandoned?.(() => true);
    const used = Array.from(this.#kept.values(), (object) => ({
      ...object,
      at: statSync(join(this.root, object.key), { throwIfNoEntry: false })?.mtimeMs ?? 0,
    }));
    let bytes = 0;
    for (const { key, size } of used.sort((a, b) => b.at - a.at)) {
      bytes += size;
      if (bytes > this.#maxBytes) await this.#remove(key);
    }
  }

  async #remove(key: string): Promise<void> {
    this.#kept.delete(key);
    await rm(join(this.root, key), { force: true });
  }
}
