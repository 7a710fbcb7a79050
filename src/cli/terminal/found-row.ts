import { DEFAULT_TABLE, isDead, tableOf } from '../../lake/names.js';
import { columnsOf, SCHEMA_ERROR } from '../../rows/layout.js';
import { letterAsRow } from '../../search/letters.js';
import type { FoundRow } from '../../search/sorted-rows.js';
import { LEVEL_STYLES, paint, printable } from './terminal.js';

/** On a terminal, a longer line is cut around its first match. */
const MAX_SHOWN = 1000;
const MAX_GROUP_COLUMN = 40;

/** Letters that a producer wrote as escapes are shown as letters. */
const legible = (json: string) =>
  json.replace(/\\(?:u([\da-fA-F]{4})|.)/g, (sequence, code?: string) => {
    const character = code ? String.fromCharCode(Number.parseInt(code, 16)) : sequence === '\\/' ? '/' : sequence;
    return /["\\]/.test(character) ? sequence : character;
  });

const safe = (text: string) => printable(text.replaceAll('\t', ' '));

function marked(whole: string, patterns: RegExp[]): string {
  const hitsIn = (text: string) =>
    patterns.flatMap((pattern) => [...text.matchAll(pattern)]).sort((a, b) => a.index - b.index);
  const first = Math.min(...patterns.map((pattern) => whole.search(pattern)).filter((at) => at >= 0));
  const start = whole.length > MAX_SHOWN && Number.isFinite(first) ? Math.max(0, first - MAX_SHOWN / 2) : 0;
  const end = start + MAX_SHOWN;
  const text = `${start > 0 ? '…' : ''}${whole.slice(start, end).toWellFormed()}${end < whole.length ? '…' : ''}`;

  let [result, done] = ['', 0];
  for (const { index, 0: hit } of hitsIn(text)) {
    const [from, to] = [Math.max(index, done), index + hit.length];
    if (to <= from) continue;
    result += safe(text.slice(done, from)) + paint(process.stdout, ['bold', 'inverse'], safe(text.slice(from, to)));
    done = to;
  }
  return result + safe(text.slice(done));
}

/** Shows a match as one line: time, level, log group and what was logged. */
export function rowShower(wanted: RegExp[], withStream: boolean): (match: FoundRow) => string {
  const { stdout } = process;
  const patterns = wanted.map(({ source, flags }) => new RegExp(source, `${flags}g`));
  let width = 0;
  return ({ line, object }) => {
    const { columns, data } = columnsOf(isDead(object) ? letterAsRow(Buffer.from(line)) : Buffer.from(line), false);
    const { timestamp, level = '', log_group = '-', log_stream = '-', message } = columns;
    const said = typeof message === 'string' ? [message.trimEnd()] : [];
    // The data is shown too where the message does not say why the row is here.
    if (data && !(said[0] && wanted.every((pattern) => pattern.test(String(message)))))
      said.push(legible(data.toString()));
    if (columns[SCHEMA_ERROR]) said.unshift(`[${columns[SCHEMA_ERROR]}]`);
    const table = tableOf(object);
    const group = safe(table === DEFAULT_TABLE ? String(log_group) : `${log_group} [${table}]`);
    width = Math.max(width, Math.min(group.length, MAX_GROUP_COLUMN));
    return `${[
      paint(stdout, 'gray', safe(String(timestamp))),
      paint(stdout, LEVEL_STYLES[String(level)] ?? 'reset', safe(String(level)).padEnd(5)),
      paint(stdout, 'cyan', group.padEnd(width)),
      ...(withStream ? [paint(stdout, 'magenta', safe(String(log_stream)))] : []),
      stdout.isTTY ? marked(said.join('  '), patterns) : safe(said.join('  ')),
    ].join(' ')}\n`;
  };
}
