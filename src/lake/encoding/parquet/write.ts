import { crc32, gzipSync } from 'node:zlib';
import type { RowGroup } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { KIB, MIB } from '../../../base/limits.js';
import type { TypedColumn } from '../../../pipeline/promote.js';
import { NOTE_COLUMNS } from '../../../rows/layout.js';
import type { Encoder, Encoding } from '../encoder.js';
import { GZIP_HEADER } from '../ndjson.js';
import { type CompressionLevels, zstd } from '../zlib.js';
import { ColumnSplitter } from './column-splitter.js';
import type { Column } from './columns.js';
import { bytesIn, type PageCompression } from './pages.js';
import type { Element } from './schema.js';

// The library's own writer takes a value for each cell, so each line would be parsed again: that took longer than all
// the rest of a batch. So its parts write the headers and the footer, and the pages are filled from the lines' bytes.

/** In bytes of lines. A reader has one row group in memory at a time. */
const ROW_GROUP_BYTES = 16 * MIB;
/** Enough to tell log groups apart, which share their first words. */
const STATISTICS_BYTES = 64;
const MAGIC = Buffer.from('PAR1');

/** Most pages of a small partition have a few bytes. To set up a compressor costs more than all else, and saves none. */
const TINY = 64;

function storedGzip(bytes: Buffer): Buffer {
  const trailer = Buffer.from(Uint32Array.of(crc32(bytes), bytes.length).buffer);
  return Buffer.concat([GZIP_HEADER, Buffer.of(1, bytes.length, 0, ~bytes.length, 255), bytes, trailer]);
}

const storedZstd = (bytes: Buffer) =>
  Buffer.concat([
    Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0x20, bytes.length, (bytes.length << 3) | 1, bytes.length >> 5, 0),
    bytes,
  ]);

function encoder(promoted: readonly TypedColumn[], compression: PageCompression, fast: boolean): Encoder {
  const splitter = new ColumnSplitter([...promoted, ...NOTE_COLUMNS], compression);
  const groups: { rows: number; chunks: (ReturnType<Column['endRowGroup']> & { element: Element })[] }[] = [];
  /** The notes and optional columns that no row has had. They are left out of the object. */
  const unused = new Set<string>(
    [...promoted.filter(({ isOptional }) => isOptional), ...NOTE_COLUMNS].map(({ name }) => name),
  );
  let size = MAGIC.length;
  let open = { rows: 0, bytes: 0 };

  function endRowGroup() {
    if (open.rows === 0) return;
    const chunks = splitter.columns.map((column) => ({ ...column.endRowGroup(), element: column.element }));
    for (const { element, pages, statistics } of chunks) {
      if (statistics?.min_value !== undefined) unused.delete(element.name);
      size += pages.size;
    }
    groups.push({ rows: open.rows, chunks });
    open = { rows: 0, bytes: 0 };
  }

  function layOut(): { parts: Buffer[]; rowGroups: RowGroup[] } {
    const parts: Buffer[] = [MAGIC];
    let offset = MAGIC.length;
    const rowGroups = groups.map(({ rows, chunks }) => {
      const columns = chunks
        .filter(({ element }) => !unused.has(element.name))
        .map(({ element, pages, statistics }) => {
          const chunk = { file_offset: BigInt(offset), meta_data: pages.describe(element, offset, statistics) };
          parts.push(...pages.parts);
          offset += pages.size;
          return chunk;
        });
      const total = columns.reduce((sum, { meta_data }) => sum + meta_data.total_uncompressed_size, 0n);
      return { columns, total_byte_size: total, num_rows: BigInt(rows) };
    });
    return { parts, rowGroups };
  }

  return {
    add(lines) {
      open.rows += splitter.add(lines, { fast });
      open.bytes += lines.length;
      if (open.bytes >= ROW_GROUP_BYTES) endRowGroup();
    },
    size: () => size,
    waiting: () => splitter.columns.reduce((sum, { held }) => sum + held, 0),
    finish() {
      endRowGroup();
      const elements = splitter.columns.map(({ element }) => element).filter(({ name }) => !unused.has(name));
      const { parts, rowGroups } = layOut();
      const footer = new ByteWriter();
      const metadata = {
        version: 1,
        created_by: 'logweir',
        schema: [{ name: 'row', num_children: elements.length }, ...elements],
        num_rows: rowGroups.reduce((sum, { num_rows }) => sum + num_rows, 0n),
        row_groups: rowGroups,
        metadata_length: 0,
      };
      writeMetadata(footer, metadata, STATISTICS_BYTES);
      return Buffer.concat([...parts, bytesIn(footer), MAGIC]);
    },
  };
}

export function parquet(
  promoted: readonly TypedColumn[],
  compression: 'gzip' | 'zstd',
  levels: CompressionLevels,
  { fast = true } = {},
): Encoding {
  const gzip = (bytes: Buffer) =>
    bytes.length < TINY
      ? storedGzip(bytes)
      : gzipSync(bytes, { level: levels.gzip, chunkSize: 128 + (bytes.length >> 1) });
  const frame = compression === 'zstd' && zstd(levels).compress;
  const pages: PageCompression = frame
    ? {
        codec: 'ZSTD',
        compress: (bytes) => (bytes.length < TINY ? storedZstd(bytes) : frame(bytes)),
        pageBytes: levels.chunk,
      }
    : { codec: 'GZIP', compress: gzip, pageBytes: levels.chunk };
  return { extension: '.parquet', chunk: 512 * KIB, encoder: () => encoder(promoted, pages, fast) };
}
