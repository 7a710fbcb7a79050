import { gunzipSync } from 'node:zlib';
import { parquetMetadata, parquetRead } from 'hyparquet';
import { SECOND } from '../../../base/time.js';
import { quote, stringify } from '../../../json/stringify.js';
import { columnKey, LAYOUT, secondText } from '../../../rows/layout.js';
import type { RowReading } from '../encoder.js';
import { zstd } from '../zlib.js';
import { promotedIn } from './schema.js';

const HEADS = ['id', 'timestamp', 'account', 'region', 'log_group', 'log_stream', 'format', '_joined'];

/** Writes a column's cells as a line has them. Neighbours often have one value, or one second. */
function cellWriter(name: string): (value: unknown) => string {
  const key = name === 'id' ? '{"id":' : columnKey(name);
  let [last, text]: [unknown, string] = [null, ''];
  if (name === 'timestamp') {
    return (value) => {
      const millis = Number(value) % SECOND;
      if (last !== Number(value) - millis) [last, text] = [Number(value) - millis, secondText(Number(value))];
      return `${key}"${text}${String(millis).padStart(3, '0')}Z"`;
    };
  }
  const json =
    name === 'data' ? String : (value: unknown) => (typeof value === 'string' ? quote(value) : stringify(value));
  return (value) => {
    if (value !== last) text = value === null || value === undefined ? '' : key + json(value);
    last = value;
    return text;
  };
}

const ROWS_PER_BLOCK = 1000;

/** The rows of an object, each as the very line that NDJSON would hold. */
export async function* readParquet(content: Buffer, { onFooter, headsOnly }: RowReading = {}): AsyncGenerator<Buffer> {
  const whole = content.byteLength === content.buffer.byteLength && content.buffer instanceof ArrayBuffer;
  const file = whole ? content.buffer : new Uint8Array(content).buffer;
  const metadata = parquetMetadata(file);
  const elements = metadata.schema.slice(1);
  const isZstd = metadata.row_groups[0]?.columns[0]?.meta_data?.codec === 'ZSTD';
  onFooter?.({ columns: promotedIn(elements), compression: isZstd ? 'zstd' : 'gzip' });

  const columns = elements.map(({ name }) => name).filter((name) => !headsOnly || HEADS.includes(name));
  const writers = columns.map(cellWriter);
  const compressors = {
    GZIP: (bytes: Uint8Array) => gunzipSync(bytes),
    ZSTD: (bytes: Uint8Array) => zstd().decompress(bytes),
  };
  const parsers = {
    timestampFromMilliseconds: Number,
    // The default, TextDecoder, drops a byte-order mark from the start of a message.
    stringFromBytes: (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(),
  };
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    let rows: unknown[][] = [];
    const onComplete = (read: unknown[][]) => {
      rows = read;
    };
    await parquetRead({ file, metadata, columns, rowStart, rowEnd, compressors, parsers, onComplete });
    for (let start = 0; start < rows.length; start += ROWS_PER_BLOCK) {
      let lines = '';
      for (const row of rows.slice(start, start + ROWS_PER_BLOCK)) {
        for (let column = 0; column < writers.length; column++) lines += writers[column]?.(row[column]);
        lines += LAYOUT.end;
      }
      yield Buffer.from(lines);
    }
    rowStart = rowEnd;
  }
}
