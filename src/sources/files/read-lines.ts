import { utf8 } from '../../decode/text.js';
import { withNewlines } from './charset.js';
import { InputError } from './input.js';
import type { LineReader } from './lines.js';
import type { FileRecords, OpenFile } from './open-file.js';
import { cutLine, segmentsOf } from './segments.js';
import { asUtf8Bytes, fromSegment, placeForeign } from './values.js';

/** Feeds a file to a reader of lines. Damage between its lines becomes a dead letter. */
export async function* readLines(reader: LineReader, file: OpenFile): FileRecords {
  const { head, content, firehoseName } = file;
  const endsInCr = !reader.cut && !firehoseName && head.includes('\r') && !head.includes('\n');
  const pieces = endsInCr ? withNewlines(content.rest()) : content.rest();
  const problems: string[] = [];
  let lines = 0;
  for await (const segment of segmentsOf(pieces, reader.cut ?? cutLine, file)) {
    if ('bytes' in segment) {
      if (lines++ === 0 && segment.bytes.includes(0)) throw new InputError('it is binary, not lines of text');
      yield* reader.line(utf8(asUtf8Bytes(segment.bytes, file, true)));
      continue;
    }
    const found = fromSegment(segment, file);
    if ('records' in found) yield* found.records;
    else if ('foreign' in found && lines > 0) yield placeForeign(found.foreign, file);
    else problems.push('problem' in found ? found.problem : `it ${found.what}`);
  }
  try {
    yield* reader.end();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.push(error.message);
  }
  return problems;
}
