import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { UsageError } from '../base/errors.js';

/** Half the time of the default, level 6, for a tenth more bytes. */
export const GZIP_LEVEL = 3;
const ZSTD_LEVEL = 1;
// ZSTD_c_compressionLevel, which Node.js 20's constants lack.
const ZSTD_LEVEL_PARAMETER = 100;

interface ZstdApi {
  zstdCompressSync(bytes: Uint8Array, options: { params: Record<number, number> }): Buffer;
  zstdDecompressSync(bytes: Uint8Array): Buffer;
  createZstdDecompress(): Transform;
}

const hasZstd = (module: object): module is ZstdApi => 'zstdCompressSync' in module;

/** zstd, where this Node.js has it. */
export function zstd() {
  const api = zlib;
  if (!hasZstd(api)) {
    throw new UsageError(
      `zstd needs Node.js 22.15 or later, and this is ${process.version}. Upgrade, or set compression: 'gzip'.`,
    );
  }
  return {
    compress: (bytes: Uint8Array) => api.zstdCompressSync(bytes, { params: { [ZSTD_LEVEL_PARAMETER]: ZSTD_LEVEL } }),
    decompress: (bytes: Uint8Array) => api.zstdDecompressSync(bytes),
    decompressor: () => api.createZstdDecompress(),
  };
}
