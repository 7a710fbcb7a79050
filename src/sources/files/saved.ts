import { MAX_BYTES, MAX_BYTES_TEXT } from '../../base/limits.js';
import type { InputRecord } from '../../decode/record.js';
import { type DateOrder, dateOrderOf, timeAt } from '../../formats/time-notations.js';
import { stringify, textOf } from '../../json/stringify.js';
import { anyMillis } from '../../json/time.js';
import { isObject, type Json, type JsonObject, looseMember, mapMembers } from '../../json/value.js';
import { EXPORTS } from '../../lake/names.js';
import { InputError } from './input.js';
import { type LineReader, lineRecorder } from './lines.js';
import type { OpenFile } from './open-file.js';
import { cutLine } from './segments.js';

// What people save from Logs Insights and the console: rows of named fields, as JSON or CSV.

/** A spreadsheet may have rewritten a time. One that has lost digits, or could be two dates, is not guessed at. */
function timeIn(given: string, order: DateOrder | undefined): number | undefined {
  const text = given.trim().replace(/^'/, '');
  if (/^\d[.,]\d{12,}E\+12$/i.test(text)) return Math.round(Number(text.replace(',', '.')));
  if (/^\d(?:[,. '\u00a0\u202f]\d{3}){3,4}$/.test(text)) return anyMillis(text.replace(/\D/g, ''));
  return /^\d{1,9}(?:[.,]\d+)?$/.test(text) ? undefined : (anyMillis(text) ?? timeAt(text, 0, order));
}

/** The names that a column may have, the best first, as `plainName` gives them. */
const COLUMNS = {
  time: ['@timestamp', 'timestamp'],
  message: ['@message', 'message'],
  group: ['@log', 'loggroupname', 'loggroup'],
  stream: ['@logstream', 'logstreamname', 'logstream'],
};
/** These say only where CloudWatch keeps an event, and when it got it. */
const OF_NO_USE = ['@ptr', '@ingestiontime', 'ingestiontime'];
const ABOUT_THE_EVENT = ['@timestamp', '@ptr', '@log', '@logstream', '@ingestiontime', 'timestamp', 'logstreamname'];

/** `Log Stream Name` and `log_stream_name` are `logStreamName`. */
const plainName = (name: string) => name.replace(/[\s_-]/g, '').toLowerCase();

function keyIn(row: JsonObject, names: string[]): string | undefined {
  const keys = Object.keys(row);
  return names.map((name) => keys.find((key) => plainName(key) === name)).find((key) => key !== undefined);
}

/** One program wrote all the dates of a file, so one that has only one reading settles the others. */
function orderIn(rows: JsonObject[]): DateOrder | undefined {
  const dates = rows.map((row) => /^\W*(\d\d?)[-/](\d\d?)[-/]\d{4}/.exec(String(row[keyIn(row, COLUMNS.time) ?? ''])));
  const orders = new Set(dates.flatMap((date) => dateOrderOf(date?.[1] ?? '', date?.[2] ?? '') ?? []));
  return orders.size === 1 ? [...orders][0] : undefined;
}

export function recordsOfRows(
  rows: JsonObject[],
  { account, logGroup, time: fallback, warn }: OpenFile,
): InputRecord[] {
  const { add, end } = lineRecorder({}, '', { source: EXPORTS });
  const untimed: string[] = [];
  const unused = new Set<string>();
  const order = orderIn(rows);
  const records = rows.flatMap((row) => {
    const used = new Set<string | undefined>();
    const field = (names: string[]) => {
      const key = keyIn(row, names);
      const value = key === undefined ? undefined : row[key];
      used.add(key);
      return value === undefined || value === null ? undefined : textOf(value);
    };
    const [, owner, group] = /^(?:(\d{12}):)?(.+)$/s.exec(field(COLUMNS.group)?.trim() ?? '') ?? [];
    const logStream = field(COLUMNS.stream)?.trim() || undefined;
    const [logged, given = ''] = [field(COLUMNS.message), field(COLUMNS.time)];
    for (const key of logged === undefined ? [] : Object.keys(row)) {
      if (!used.has(key) && !OF_NO_USE.includes(plainName(key))) unused.add(key);
    }
    // A query that names its fields has no message.
    const message =
      logged ??
      stringify(mapMembers(row, (value, key) => (ABOUT_THE_EVENT.includes(plainName(key)) ? undefined : value)));
    const time = timeIn(given, order) ?? fallback;
    if (time === undefined) untimed.push(given);
    const origin = { account: owner ?? account, logGroup: group ?? logGroup, logStream };
    return add({ time: time ?? given, message, origin });
  });
  if (untimed.length > 0) {
    const found = untimed[0] ? `such as ${JSON.stringify(untimed[0].slice(0, 40))}` : 'as they have no @timestamp';
    warn(
      `has rows with no sure time, ${found}, which are dead letters. A spreadsheet may have shortened it.\nUse the file as it was downloaded, or give --time.`,
    );
  }
  if (unused.size > 0) {
    const names = [...unused].slice(0, 10).map((name) => JSON.stringify(name));
    warn(`has columns that are not stored, since the row is made of its message: ${names.join(', ')}.`);
  }
  return [...records, ...end()];
}

const isCell = (cell: Json): cell is JsonObject => typeof looseMember(cell, 'field') === 'string';

/** The output of `aws logs get-query-results`, or the console's export of results as JSON. */
export function insightsResults(document: Json, file: OpenFile): InputRecord[] | undefined {
  if (isObject(document) && document['@timestamp'] && /^\d{4}-\d\d-\d\d \d/.test(String(document['@timestamp']))) {
    return '@message' in document ? recordsOfRows([document], file) : undefined;
  }
  const results = looseMember(document, 'results');
  if (!Array.isArray(results) || (results.length === 0 && !looseMember(document, 'statistics'))) return undefined;
  const rows: JsonObject[] = [];
  for (const cells of results) {
    if (!Array.isArray(cells) || !cells.every(isCell)) return undefined;
    rows.push(
      Object.fromEntries(cells.map((cell) => [looseMember(cell, 'field'), looseMember(cell, 'value') ?? null])),
    );
  }
  const status = looseMember(document, 'status') ?? 'Complete';
  if (status !== 'Complete') file.warn(`is of a query that was ${textOf(status)}, so it may have only some results.`);
  return recordsOfRows(rows, file);
}

const LINES_ABOVE_HEADER = 8;

/** Where the header of a table of events is in a file's first lines, and what parts its names. */
function findHeader(head: string): { skip: number; delimiter: string } | undefined {
  for (const [skip, line] of head.split(/\r\n?|\n/, LINES_ABOVE_HEADER).entries()) {
    const delimiter = /[,;\t|]/.exec(line)?.[0] ?? ',';
    const names = line.split(delimiter).map((name) => plainName(name.replace(/["']/g, '')));
    const has = (name: string) => names.includes(name);
    const isJson = /^\s*[[{]|":/.test(line);
    if (isJson) return undefined;
    if (has('@timestamp') || has('@message') || (has('timestamp') && has('message'))) return { skip, delimiter };
  }
  return undefined;
}

/** Saved results are few, and are read whole. Rows may end in CR and cells hold LF, so line endings stay as they are. */
export function wholeText(read: (text: string) => InputRecord[]): LineReader {
  let text = '';
  return {
    cut: cutLine,
    line(line) {
      text += line;
      if (text.length > MAX_BYTES) throw new InputError(`it is a table of more than ${MAX_BYTES_TEXT}.\nSplit it.`);
      return [];
    },
    end: () => read(text),
  };
}

export const isSavedTable = ({ head }: OpenFile): boolean => findHeader(head) !== undefined;

/** A reader for results or events that were saved as CSV. */
export async function savedTable(file: OpenFile): Promise<LineReader> {
  const header = findHeader(file.head) ?? { skip: 0, delimiter: ',' };
  const { parse, CsvError } = await import('csv-parse/sync');
  const above = new RegExp(String.raw`^\s*(?:[^\r\n]*(?:\r\n?|\n)){${header.skip}}`);
  return wholeText((text) => {
    try {
      const options = {
        delimiter: header.delimiter,
        record_delimiter: ['\r\n', '\n', '\r'],
        relax_column_count: true,
      };
      const [names = [], ...rows]: string[][] = parse(text.replace(above, ''), { ...options, relax_quotes: true });
      const filled = rows.filter((cells) => cells.some((cell) => cell.trim() !== ''));
      const wide = filled.find((cells) => cells.slice(names.length).some(Boolean));
      if (wide)
        throw new InputError(
          `its row ${rows.indexOf(wide) + 2} has more cells than its header.\nPut quotes around a message that has "${header.delimiter}" in it.`,
        );
      const named = (cells: string[]) =>
        names.map((name, index) => [name.trim(), cells[index] ?? '']).filter(([name]) => name);
      return recordsOfRows(
        filled.map((cells) => Object.fromEntries(named(cells))),
        file,
      );
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      throw new InputError(`it is CSV of events, but is cut off or damaged (${error.message}).\nDownload it again.`);
    }
  });
}
