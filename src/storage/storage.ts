import { compare } from '../base/text.js';

export interface Entry {
  /** Relative to the storage's root, with `/` between folders. */
  key: string;
  size: number;
  /** Changes when the content does. */
  version: string;
}

export interface Abortable {
  signal?: AbortSignal;
}

export interface ListOptions extends Abortable {
  after?: string;
  /** Leaves keys out before their sizes are looked up, which on a disk is most of the work. */
  where?(key: string): boolean;
}

export interface GetOptions extends Abortable {
  versionId?: string;
  /** Only the bytes from `start` up to, and without, `end`, which may be infinite. */
  range?: { start: number; end: number };
  /** On S3: throws `Gone` unless the object has this version, and tells of the version that it has. */
  ifVersion?: string;
  onVersion?(version: string | undefined): void;
}

export interface PutOptions extends Abortable {
  /** On S3, encrypts with S3's own key, whatever the bucket's default is. */
  withoutKms?: boolean;
}

/** All that logweir needs of a directory or a bucket. No call is conditional, and nothing is renamed. */
export interface Storage {
  /** A key as its user would write it: a path or an `s3://` URL. */
  locate(key: string): string;
  /** The objects whose keys start with `prefix` and sort after `after`, in the order of `compareKeys`. */
  list(prefix: string, options?: ListOptions): AsyncIterable<Entry>;
  /** Throws `Gone` when there is no such object. */
  get(key: string, options?: GetOptions): AsyncIterable<Buffer>;
  /** Either the whole object becomes visible, or none of it. */
  put(key: string, content: Uint8Array, options?: PutOptions): Promise<void>;
  /** Deleting what is not there is no error. */
  delete(key: string): Promise<void>;
  /** Removes what the puts of killed runs have left, in the folders that `isOwn` takes. */
  removeAbandoned?(isOwn: (folder: string) => boolean): Promise<void>;
}

const SURROGATE = /[\ud800-\udfff]/;

/** S3's order, which is that of UTF-8 bytes. */
export const compareKeys = (a: string, b: string): number =>
  SURROGATE.test(a) || SURROGATE.test(b) ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : compare(a, b);

/** A request that failed. The message has the place, the cause and the fix. */
export class StorageError extends Error {
  override name = 'StorageError';
}

/** An object that is not there, perhaps because a compaction has replaced it. */
export class Gone extends StorageError {
  override name = 'Gone';
}

/** An object of a storage class that cannot be read until it is restored. */
export class Archived extends StorageError {
  override name = 'Archived';
}

export const MAX_LISTINGS = 8;

/** Runs work that lists objects and then reads them, again if one has gone: the next listing has what replaced it. */
export async function listingAgain<T>(work: () => Promise<T>): Promise<T> {
  for (let listing = 1; ; listing++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Gone) || listing === MAX_LISTINGS) throw error;
    }
  }
}
