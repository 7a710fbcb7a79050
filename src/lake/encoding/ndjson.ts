import { constants, crc32, deflateRawSync } from 'node:zlib';
import type { Encoder, Encoding } from './encoder.js';
import { type CompressionLevels, QUICK, zstd } from './zlib.js';

/** An encoder whose object is its chunks, each packed on its own, between a header and a trailer. */
function chunkEncoder(pack: (lines: Buffer) => Buffer, wrap = (parts: Buffer[]) => parts): Encoder {
  const parts: Buffer[] = [];
  let size = 0;
  return {
    add(lines) {
      const packed = pack(lines);
      // A small result would otherwise keep the whole of zlib's output buffer alive.
      parts.push(packed.length * 2 < packed.buffer.byteLength ? Buffer.from(packed) : packed);
      size += packed.length;
    },
    size: () => size,
    finish: () => Buffer.concat(wrap(parts)),
  };
}

// No name, no time and an unknown system, so that the same rows give the same bytes anywhere.
export const GZIP_HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);
const LAST_BLOCK = Buffer.of(0x03, 0x00);

/** One gzip member, which every reader takes, of chunks that each end on a byte boundary. */
export const ndjsonGzip = ({ gzip: level, chunk }: CompressionLevels): Encoding => ({
  extension: '.ndjson.gz',
  chunk,
  encoder() {
    const trailer = Buffer.alloc(8);
    const pack = (lines: Buffer) => {
      trailer.writeUInt32LE(crc32(lines, trailer.readUInt32LE(0)), 0);
      trailer.writeUInt32LE((trailer.readUInt32LE(4) + lines.length) % 2 ** 32, 4);
      return deflateRawSync(lines, {
        level,
        finishFlush: constants.Z_SYNC_FLUSH,
        chunkSize: 64 + (lines.length >> 2),
      });
    };
    return chunkEncoder(pack, (parts) => [GZIP_HEADER, ...parts, LAST_BLOCK, trailer]);
  },
});

export const NDJSON_GZIP = ndjsonGzip(QUICK);

/** A zstd frame for each chunk. */
export function ndjsonZstd(levels: CompressionLevels): Encoding {
  const { compress } = zstd(levels);
  return { extension: '.ndjson.zst', chunk: levels.chunk, encoder: () => chunkEncoder(compress) };
}
