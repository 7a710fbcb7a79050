import { gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { BadData, codeOf, messageOf, orBadData } from '../base/errors.js';
import { MAX_BYTES, MAX_BYTES_TEXT, MAX_LAYERS, MIB } from '../base/limits.js';
import { isText } from './text.js';

const INFLATERS = { gzip: gunzipSync, zlib: inflateSync, deflate: inflateRawSync };
export type Compression = keyof typeof INFLATERS;

const MIN_CHUNK = 64;
const MAX_CHUNK = 4 * MIB;

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** Two bytes prove little: one text in a few hundred starts like this, "80" and "HK" among them. */
export const mayBeZlib = ([method = 0, flags = 0]: Uint8Array): boolean =>
  (method & 0x8f) === 0x08 && (method * 256 + flags) % 31 === 0;

/** What the last gzip member claims to inflate to. A hint only. */
export const claimedSize = (gzip: Buffer): number => (gzip.length < 18 ? 0 : gzip.readUInt32LE(gzip.length - 4));

export const tooLarge = (what: string) => new BadData('too-large', `${what} more than ${MAX_BYTES_TEXT}`);

export const tooManyLayers = () => new BadData('too-many-layers', `has more than ${MAX_LAYERS} layers of compression`);

/** Inflates from the start of `bytes` and says how many of them that took. Throws node:zlib's own errors. */
export function inflateFront(kind: Compression, bytes: Buffer, maxOutputLength: number, chunkSize?: number) {
  const result: unknown = INFLATERS[kind](bytes, { info: true, maxOutputLength, chunkSize });
  // With `info`, node:zlib returns this pair, which its types do not say.
  const { buffer, engine } = result as { buffer: Buffer; engine: { bytesWritten: number } };
  return { output: buffer, used: engine.bytesWritten };
}

function explain(kind: Compression, bytes: Buffer, error: unknown): BadData {
  if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') return tooLarge(`is ${kind} that inflates to`);
  const why =
    codeOf(error) === 'Z_BUF_ERROR' ? `is cut off after ${bytes.length} bytes` : `is damaged (${messageOf(error)})`;
  return new BadData('damaged-compression', `is ${kind}, but ${why}`);
}

/** Inflates one layer, and all of it: bytes left over are an error, not ignored. */
export function inflate(kind: Compression, bytes: Buffer, limit = MAX_BYTES): Buffer {
  const outputs: Buffer[] = [];
  let room = limit;
  let rest = bytes;
  // Sizing the buffer from the trailer avoids a concat per record: 2.6x faster.
  let size = kind === 'gzip' ? Math.max(claimedSize(bytes), bytes.length) : undefined;
  do {
    try {
      const { output, used } = inflateFront(
        kind,
        rest,
        Math.max(room, 1),
        size && Math.min(size + MIN_CHUNK, MAX_CHUNK),
      );
      size = undefined;
      outputs.push(output);
      room -= output.length;
      // node:zlib stops at zero padding without a word, so the members after it need another call.
      let next = used;
      while (rest[next] === 0) next++;
      rest = rest.subarray(next);
    } catch (error) {
      throw explain(kind, bytes, error);
    }
  } while (kind === 'gzip' && isGzip(rest));
  if (room < 0) throw tooLarge(`is ${kind} that inflates to`);
  if (rest.length > 0) throw new BadData('damaged-compression', `is ${kind}, but ${rest.length} other bytes follow it`);
  return outputs.length === 1 && outputs[0] ? outputs[0] : Buffer.concat(outputs);
}

/** What is inside the outermost layer of gzip or zlib, or undefined when `bytes` is neither. */
function inflateLayer(bytes: Buffer, limit = MAX_BYTES): Buffer | undefined {
  if (isGzip(bytes)) return inflate('gzip', bytes, limit);
  if (!mayBeZlib(bytes)) return undefined;
  const inner = orBadData(() => inflate('zlib', bytes, limit));
  if (!(inner instanceof BadData)) return inner;
  // Every common zlib encoder starts with 0x78. Under another first byte, this never was zlib.
  if (inner.reason !== 'too-large' && (isText(bytes) || bytes[0] !== 0x78)) return undefined;
  throw inner;
}

/** What is inside every layer of gzip and zlib. `outer` layers have been taken off already. */
export function inflateAll(bytes: Buffer, limit = MAX_BYTES, outer = 0): { bytes: Buffer; layers: number } {
  for (let layers = outer, current = bytes; ; layers++) {
    const inner = inflateLayer(current, limit);
    if (!inner) return { bytes: current, layers };
    if (layers === MAX_LAYERS) throw tooManyLayers();
    current = inner;
  }
}
