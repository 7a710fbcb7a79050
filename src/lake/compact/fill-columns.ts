import { readDocument } from '../../json/document.js';
import { type PromotedColumn, promote } from '../../pipeline/promote.js';
import { bodyOf, columnKey, LAYOUT } from '../../rows/layout.js';
import { linesOf } from '../../rows/lines.js';
import type { Encoding } from '../encoding/encoder.js';

/** Parquet has every column for every row. So a row from before a column was promoted gets its value from its data. */
export function withColumnsFilled(encoding: Encoding, columns: readonly PromotedColumn[]): Encoding {
  if (encoding.extension !== '.parquet' || columns.length === 0) return encoding;

  function filled(line: Buffer): Buffer[] {
    const { message, data } = bodyOf(line);
    if (data < 0) return [line];
    const head = line.subarray(0, message < 0 ? data - LAYOUT.data.length : message - LAYOUT.message.length);
    const lacking = columns.filter(({ name }) => !head.includes(columnKey(name)));
    if (lacking.length === 0) return [line];
    const text = promote(lacking, readDocument(line.toString('utf8', data, line.length - LAYOUT.end.length))?.value);
    return [head, Buffer.from(text), line.subarray(head.length)];
  }

  return {
    ...encoding,
    encoder() {
      const encoder = encoding.encoder();
      return { ...encoder, add: (lines) => encoder.add(Buffer.concat([...linesOf(lines)].flatMap(filled))) };
    },
  };
}
