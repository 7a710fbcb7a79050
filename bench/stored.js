import { hash } from 'node:crypto';
import { createReadStream, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readAll } from '../dist/base/stream.js';
import { decodeRows } from '../dist/lake/encoding/encodings.js';
import { EXTENSIONS } from '../dist/lake/names.js';
import { shortId } from '../dist/rows/ids.js';

const sorted = (value) =>
  value instanceof Object
    ? Object.keys(value)
        .sort()
        .map((key) => [key, sorted(value[key])])
    : value;

/** A contender's output: its size, its rows, and a digest of its events. */
export async function whatIsStored(output) {
  let [bytes, rows, sum] = [0, 0, 0n];
  for (const path of readdirSync(output, { recursive: true }).map((name) => join(output, name))) {
    if (statSync(path).isFile()) bytes += statSync(path).size;
    const extension = EXTENSIONS.find((ending) => path.endsWith(ending));
    if (!extension) continue;
    const lines = await readAll(decodeRows(extension, createReadStream(path)));
    for (const line of lines.toString().split('\n').slice(0, -1)) {
      // JSON.parse rounds long integers here as the usual handler does, which is not held against it.
      const { id, timestamp, account, log_group, log_stream, message, data } = JSON.parse(line);
      const content = message ?? sorted(data);
      const short = shortId(id, Date.parse(timestamp));
      sum += BigInt(`0x${hash('md5', JSON.stringify([short, timestamp, account, log_group, log_stream, content]))}`);
      rows++;
    }
  }
  return { bytes, rows, digest: String(sum) };
}
