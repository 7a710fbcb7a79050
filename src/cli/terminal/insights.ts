import { isoTime } from '../../base/time.js';
import type { CompiledQuery } from '../../insights/compile.js';
import type { Written } from '../../insights/syntax.js';
import type { Value } from '../../insights/values.js';
import { textOf } from '../../json/stringify.js';
import { Decimal, isNumber, type Json } from '../../json/value.js';
import type { Flags } from '../flags.js';
import { printCsv, printJsonLines, printTable } from './query-output.js';
import { tableLines } from './table.js';
import { clip, paint, print, printable } from './terminal.js';

const MARKED_WIDTH = 100;
const BARS = '▁▂▃▄▅▆▇█';
const MAX_SERIES = 20;

/** The query's line, with a mark under the place. */
export function marked(query: string, { at, text }: Written): string {
  const lines = query.slice(0, at).split('\n');
  const plain = (part = '') => printable(part.replace(/[\t\r]/g, ' '));
  const before = `${lines.length} | ${plain(lines.at(-1)?.slice(-MARKED_WIDTH))}`;
  const rest = plain(query.slice(at, at + MARKED_WIDTH).split('\n')[0]);
  return `${before}${rest}\n${' '.repeat([...before].length)}${'^'.repeat(Math.max(1, Math.min(text.length, rest.length)))}`;
}

/** A field has no type, so it is a number wherever that loses nothing of its text. */
function typed(cell: Json, kind: Value['kind']): Json {
  if (typeof cell !== 'string' || kind === 'text') return cell;
  if (kind === 'time') return cell.endsWith('Z') ? cell : `${cell.replace(' ', 'T')}Z`;
  if (kind === 'number') return Number.isFinite(Number(cell)) ? Number(cell) : cell;
  if (cell === 'true' || cell === 'false') return cell === 'true';
  return /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.(?:0|\d*[1-9]))$/.test(cell)
    ? String(Number(cell)) === cell || cell.endsWith('.0')
      ? Number(cell)
      : new Decimal(cell)
    : cell;
}

/** A line of bars for each series of a result by time. Where there are more bins than room, a bar shows the largest. */
export function chart({ columns }: CompiledQuery, rows: Json[][], width: number): string[] {
  const axis = columns.findIndex(({ kind, isGroupKey }) => kind === 'time' && isGroupKey);
  const series = new Map<string, [time: number, value: number][]>();
  for (const row of rows.filter((row) => row[axis])) {
    const keys = row.filter((_, at) => at !== axis && columns[at]?.isGroupKey).map((key) => textOf(key ?? '-'));
    for (const [at, { name, isGroupKey }] of columns.entries()) {
      if (isGroupKey || !isNumber(row[at])) continue;
      const label = clip(printable([...keys, name].join(' ')), Math.floor(width / 3));
      series
        .set(label, series.get(label) ?? [])
        .get(label)
        ?.push([Date.parse(String(row[axis])), Number(textOf(row[at]))]);
    }
  }
  const times = [...new Set([...series.values()].flat().map(([time]) => time))].sort((a, b) => a - b);
  const [first = 0, last = 0] = [times[0], times.at(-1)];
  if (times.length < 2) return [];
  const step =
    columns[axis]?.period ??
    times.reduce((least, time, at) => Math.min(least, time - (times[at - 1] ?? -Infinity)), Infinity);
  const [bins, room] = [Math.round((last - first) / step) + 1, Math.max(10, Math.floor((width * 2) / 3) - 18)];
  const lines = Array.from(series, ([label, points]) => {
    const heights: (number | undefined)[] = Array(Math.min(bins, room)).fill(undefined);
    for (const [time, value] of points) {
      const at = Math.floor((Math.round((time - first) / step) * heights.length) / bins);
      heights[at] = Math.max(value, heights[at] ?? value);
    }
    const top = Math.max(...heights.map((height) => height ?? -Infinity));
    const bar = (height?: number) =>
      (height === undefined ? ' ' : (BARS[Math.round((height / top) * 7)] ?? '▁')).repeat(
        Math.min(3, Math.floor(room / heights.length)),
      );
    return {
      top,
      cells: [label, paint(process.stdout, 'cyan', heights.map(bar).join('')), `max ${Number(top.toPrecision(6))}`],
    };
  }).sort((a, b) => b.top - a.top);
  const more = lines.length > MAX_SERIES ? `; the highest ${MAX_SERIES} of ${lines.length} series` : '';
  return [
    '',
    ...tableLines(
      lines.slice(0, MAX_SERIES).map(({ cells }) => cells),
      [{}, {}, {}],
    ),
    `${isoTime(first)} to ${isoTime(last)}${more}`,
  ];
}

/** Gives the count of rows, and whether the result looks as if a field were missing: it has a column with no value. */
export async function printResult(query: CompiledQuery, cells: AsyncIterable<Json[][]>, { json, csv }: Flags) {
  const names = query.columns.map(({ name }) => name);
  const isCharted = process.stdout.isTTY && !json && !csv && query.columns.some(({ isGroupKey }) => isGroupKey);
  const [charted, filled]: [Json[][][], Set<number>] = [[], new Set()];
  let rows = 0;
  async function* chunks() {
    for await (const chunk of cells) {
      const values = chunk.map((row) => query.columns.map(({ kind }, at) => typed(row[at] ?? null, kind)));
      for (const row of values) for (const [at, value] of row.entries()) if (value) filled.add(at);
      if (isCharted) charted.push(values);
      rows += values.length;
      yield values;
    }
  }
  await (json ? printJsonLines : csv ? printCsv : printTable)(names, chunks());
  for (const line of chart(query, charted.flat(), process.stdout.columns || 80)) await print(`${line}\n`);
  return { rows, isSuspect: filled.size < names.length };
}
