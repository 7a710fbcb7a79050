import { parseAutomatically } from '../formats/formats.js';
import { stringify } from '../json/stringify.js';
import { readLetter } from '../pipeline/dead-letter.js';
import { LAYOUT, rowEnd } from '../rows/layout.js';
import { valuesIn } from '../rows/texts.js';

/** A dead letter as a row to search: its message has all of the letter's text, and its data is what was logged. */
export function letterAsRow(line: Buffer): Buffer {
  const letter = readLetter(line.toString());
  if (!letter) throw new SyntaxError('a line is no dead letter');
  const { content } = letter.record;
  const [event] = content.kind === 'events' ? content.events : [];
  const logged = content.kind === 'base64' ? Buffer.from(content.text, 'base64').toString() : (event?.message ?? '');
  const { level, requestId, data } = parseAutomatically(logged);
  const message = [logged, letter.error, ...valuesIn(stringify(event?.extractedFields ?? {}))].join('\n');
  const end = rowEnd({ format: 'text', level, requestId, message, data });
  return Buffer.concat([line.subarray(0, line.indexOf(LAYOUT.reason)), Buffer.from(end)]);
}
