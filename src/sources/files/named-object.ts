import { isLakeFile } from '../../lake/names.js';
import { openStorage } from '../../storage/location.js';
import { type GetOptions, Gone, type Storage } from '../../storage/storage.js';
import type { NamedObject } from '../notifications.js';
import { inputOf } from './find.js';
import { type Input, InputError } from './input.js';

/** Reads the objects that events name, with one client for each bucket. */
export function namedObjectReader() {
  const buckets = new Map<string, Storage>();
  return async function* <Item>(
    { bucket, keys, given, versionId }: NamedObject,
    read: (input: Input) => AsyncIterable<Item>,
    options: GetOptions = {},
  ): AsyncGenerator<Item> {
    if (keys.length === 0) throw new InputError(`the key ${given} is not percent-encoded`);
    if (!/^[\w.-]+$/.test(bucket)) throw new InputError(`"${bucket}" is not the name of a bucket`);
    const storage = buckets.get(bucket) ?? (await openStorage(`s3://${bucket}`));
    buckets.set(bucket, storage);
    for (const key of keys) {
      if (isLakeFile(key) || key.endsWith('/')) return;
      try {
        return yield* read(inputOf(storage, key, { ...options, versionId }));
      } catch (error) {
        if (!(error instanceof Gone) || key === keys.at(-1)) throw error;
      }
    }
  };
}
