import type { JsonObject } from '../../json/value.js';
import { InputError } from './input.js';
import type { LineReader } from './lines.js';
import type { OpenFile } from './open-file.js';
import { recordsOfRows, wholeText } from './saved.js';

// Results of Logs Insights as the console copies them: Markdown, or a table drawn with dashes and bars.

/** A line of names between bars, and a line of dashes under it. */
const HEADER =
  /^[ \t]*(\|(?:[^\r\n]*\|)? *(?:@timestamp|@message|(?<=\| {0,80}timestamp {0,80}\|[^\r\n]{0,999})message) *\|[^\r\n]*)(?:\r\n?|\n)[ \t]*[|+][ :]*-[-|+: \t]*(?:\r\n?|\n|$)/im;
const RULE = /^[-+|= \t]*$/;

export const isPipeTable = ({ head }: OpenFile): boolean => !/^[[{]/.test(head) && HEADER.test(head);

const cellsOf = (row: string) =>
  row
    .trim()
    .replace(/^\||\|$/g, '')
    .split(/(?<!\\)\|/);

/** A row is whole once it has all its cells and ends in a bar. Until then, its message has more lines. */
function* rowsIn(body: string, width: number): Generator<string[]> {
  let [open, bars] = ['', 0];
  for (const line of body.split(/\r\n?|\n/)) {
    if (open === '' && (RULE.test(line) || line.startsWith('```'))) continue;
    if (open === '' && !/^\s*\|/.test(line))
      throw new InputError(
        `its table has a line that is no row: ${JSON.stringify(line.slice(0, 40))}.\nCopy it again, or save it as CSV.`,
      );
    open += open === '' ? line : `\n${line}`;
    bars += line.match(/(?<!\\)\|/g)?.length ?? 0;
    if (bars <= width || !line.trimEnd().endsWith('|')) continue;
    yield cellsOf(open);
    [open, bars] = ['', 0];
  }
  if (open !== '') throw new InputError('its table is cut off in a row.\nCopy it again, or save it as CSV.');
}

export const pipeTable = (file: OpenFile): LineReader =>
  wholeText((text) => {
    const { index = 0, 0: header = '', 1: nameLine = '' } = HEADER.exec(text) ?? { index: 0, 0: '', 1: '' };
    const names = cellsOf(nameLine).map((name) => name.trim());
    const messageAt = names.findIndex((name) => /^@?message$/.test(name));
    const rows = Array.from(rowsIn(text.slice(index + header.length), names.length), (cells): JsonObject => {
      // A bar that is not escaped can only be the message's own.
      if (cells.length > names.length && messageAt < 0)
        throw new InputError('a row of its table has more cells than its header.\nSave it as CSV.');
      if (cells.length > names.length)
        cells.splice(messageAt, 0, cells.splice(messageAt, cells.length - names.length + 1).join('|'));
      return Object.fromEntries(names.map((name, at) => [name, (cells[at] ?? '').trim().replaceAll('\\|', '|')]));
    });
    const [, onlyGroup] = /^log-group-names: ([^\s,]+)\s*$/m.exec(text.slice(0, index)) ?? [];
    return recordsOfRows(rows, { ...file, logGroup: file.logGroup ?? onlyGroup });
  });
