import { createHash } from 'node:crypto';
import { pipeline } from 'node:stream';
import { createGunzip, gunzipSync } from 'node:zlib';
import { messageOf, UsageError } from '../../base/errors.js';
import { KIB } from '../../base/limits.js';
import { Lookahead } from '../../base/lookahead.js';
import { readAll, streamOf } from '../../base/stream.js';
import type { TypedColumn } from '../../pipeline/promote.js';
import type { Settings } from '../../pipeline/settings.js';
import { wholeLines } from '../../rows/lines.js';
import { type Abortable, type Storage, StorageError } from '../../storage/storage.js';
import { digestIn, type Extension, type LakeObject } from '../names.js';
import type { Encoding, RowReading } from './encoder.js';
import { ndjsonGzip, ndjsonZstd } from './ndjson.js';
import { QUICK, zstd, zstdFrames } from './zlib.js';

export interface StorageFormat extends Pick<Settings, 'format' | 'compression'> {
  columns: readonly TypedColumn[];
}

export function extensionOf({ format, compression }: Omit<StorageFormat, 'columns'>): Extension {
  if (format === 'parquet') return '.parquet';
  return compression === 'zstd' ? '.ndjson.zst' : '.ndjson.gz';
}

/** The Parquet libraries load only when they are used. */
export async function encodingOf(
  extension: Extension,
  { columns, compression }: Omit<StorageFormat, 'format'>,
  levels = QUICK,
): Promise<Encoding> {
  if (extension === '.parquet') return (await import('./parquet/write.js')).parquet(columns, compression, levels);
  return extension === '.ndjson.zst' ? ndjsonZstd(levels) : ndjsonGzip(levels);
}

/** Setting up a stream costs more than inflating this much, which makes 16 MiB at most. */
const SMALL = 16 * KIB;

async function* inflated(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const input = new Lookahead(chunks);
  try {
    await input.fill(SMALL + 1);
    if (input.ended) return yield gunzipSync(input.bytes);
    // An error on either side destroys the inflater, and so is thrown by the loop that reads it.
    yield* pipeline(input.rest(), createGunzip({ chunkSize: 256 * KIB }), () => undefined);
  } finally {
    await input.close();
  }
}

/** The rows in an object's bytes, as blocks of whole lines. */
export async function* decodeRows(
  extension: Extension,
  chunks: AsyncIterable<Buffer>,
  reading: RowReading = {},
): AsyncGenerator<Buffer> {
  if (extension === '.parquet') {
    const { readParquet } = await import('./parquet/read.js');
    return yield* readParquet(await readAll(chunks), reading);
  }
  if (extension === '.ndjson.zst') {
    const { decompress } = zstd();
    // Each frame was made of whole lines.
    for (const frame of zstdFrames(await readAll(chunks))) yield decompress(frame);
    return;
  }
  yield* wholeLines(inflated(chunks));
}

const damaged = (storage: Storage, key: string, cause: unknown) =>
  new StorageError(`${storage.locate(key)} is damaged (${messageOf(cause)}). Restore it, or move it out of the lake.`, {
    cause,
  });

/** zstd has no checksum here, and an emptied file reads as no rows. But every name has its content's digest. */
export async function* checkedBytes(storage: Storage, key: string, options?: Abortable): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  for await (const chunk of storage.get(key, options)) {
    hash.update(chunk);
    yield chunk;
  }
  if (!hash.digest('hex').startsWith(digestIn(key)))
    throw damaged(storage, key, 'its bytes are not those that its name says');
}

interface ObjectReading extends Abortable, RowReading {
  /** When its bytes are checked against its name: by default as they come, so that some rows may precede the error. */
  check?: 'first' | 'never';
}

/** The rows of a stored object. Throws `Gone` if it has been replaced since it was listed. */
export async function* readRows(storage: Storage, { key, extension }: LakeObject, options: ObjectReading = {}) {
  try {
    let chunks = options.check === 'never' ? storage.get(key, options) : checkedBytes(storage, key, options);
    if (options.check === 'first') chunks = streamOf(await readAll(chunks));
    for await (const block of decodeRows(extension, chunks, options)) {
      options.signal?.throwIfAborted();
      yield block;
    }
  } catch (cause) {
    if (cause instanceof StorageError || cause instanceof UsageError || options.signal?.aborted) throw cause;
    throw damaged(storage, key, cause);
  }
}
