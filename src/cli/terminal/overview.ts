import { number, plural } from '../../base/text.js';
import { DAY, HOUR, isoTime, MINUTE, SECOND } from '../../base/time.js';
import { LEVELS } from '../../formats/level.js';
import { isDead } from '../../lake/names.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { headOf, headText } from '../../rows/layout.js';
import { linesOf } from '../../rows/lines.js';
import { tableLines } from './table.js';
import { clip, LEVEL_STYLES, paint, printable } from './terminal.js';

// The picture that `replay` gives of its rows: by log group and level, and over time.

const MAX_GROUPS = 10;
const NAME_WIDTH = 40;
const MAX_BARS = 48;
/** With more, a bar is longer than the next unit. */
const MAX_TIMES = 4096;
const BARS = '▁▂▃▄▅▆▇█';
const NO_LEVEL = 'none';
const STEPS = [
  ...[1, 5, 15, 30].map((count) => ({ length: count * SECOND, name: `${count} s` })),
  ...[1, 2, 5, 15, 30].map((count) => ({ length: count * MINUTE, name: `${count} min` })),
  ...[1, 3, 6, 12].map((count) => ({ length: count * HOUR, name: `${count} h` })),
  ...[1, 7, 30, 365, 36_500, 365_000].map((count) => ({ length: count * DAY, name: plural(count, 'day') })),
];

const add = <Key>(counts: Map<Key, number>, key: Key, count = 1) => counts.set(key, (counts.get(key) ?? 0) + count);
const sum = (counts: Iterable<number>) => [...counts].reduce((total, count) => total + count, 0);

/** Counts rows over time in bounded memory: by the second, and as they span more, by a longer unit. */
class TimeCounts {
  first = Infinity;
  last = -Infinity;
  counts = new Map<number, number>();
  readonly #units = [SECOND, MINUTE, HOUR, DAY];

  add(time: number): void {
    const [unit = DAY, longer] = this.#units;
    [this.first, this.last] = [Math.min(this.first, time), Math.max(this.last, time)];
    add(this.counts, time - (time % unit));
    if (this.counts.size <= MAX_TIMES || !longer) return;
    const finer = this.counts;
    this.counts = new Map();
    this.#units.shift();
    for (const [start, count] of finer) add(this.counts, start - (start % longer), count);
  }
}

function histogram({ first, last, counts }: TimeCounts, stream: NodeJS.WriteStream): string {
  const { length, name } = STEPS.find(({ length }) => (last - first) / length < MAX_BARS) ?? {
    length: Infinity,
    name: 'all',
  };
  const bars = new Map<number, number>();
  for (const [time, count] of counts) add(bars, Math.floor(Math.max(time - first, 0) / length), count);
  const most = Math.max(...bars.values());
  const drawn = Array.from(
    { length: Math.max(...bars.keys()) + 1 },
    (_, bar) => BARS[Math.ceil(((bars.get(bar) ?? 0) / most) * BARS.length) - 1] ?? '·',
  );
  const [from, to] = [first, last].map((time) => isoTime(time).slice(0, 19).replace('T', ' '));
  const end = to?.slice(0, 10) === from?.slice(0, 10) ? to?.slice(11) : to;
  return `${from} ${paint(stream, 'cyan', drawn.join(''))} ${end} UTC ${paint(stream, 'dim', `(${name} a bar)`)}`;
}

function table(groups: Map<string, Map<string, number>>, stream: NodeJS.WriteStream): string[] {
  const sorted = [...groups].sort(([, a], [, b]) => sum(b.values()) - sum(a.values()));
  const shown = sorted
    .slice(0, MAX_GROUPS)
    .map(([name, counts]) => ({ name: clip(printable(headText(name) || '(none)'), NAME_WIDTH), counts }));
  const levels = [...LEVELS, NO_LEVEL].filter((level) => shown.some(({ counts }) => counts.has(level)));
  const cell = (level: string, count: number | undefined) =>
    count ? paint(stream, LEVEL_STYLES[level] ?? 'reset', number(count)) : paint(stream, 'dim', '·');
  const rows = shown.map(({ name, counts }) => [
    name,
    number(sum(counts.values())),
    ...levels.map((level) => cell(level, counts.get(level))),
  ]);
  const names = ['rows', ...levels];
  const [head = '', ...lines] = tableLines(
    [['log group', ...names], ...rows],
    [{}, ...names.map(() => ({ right: true, width: 7 }))],
    ' ',
  );
  const more = sorted.length > MAX_GROUPS ? [`and ${plural(sorted.length - MAX_GROUPS, 'smaller group')}`] : [];
  return [paint(stream, 'dim', head), ...lines, ...more.map((text) => paint(stream, 'dim', text))];
}

/** The pipeline with a counter on its rows, and the lines that show the counts. */
export function withOverview(pipeline: Pipeline) {
  const groups = new Map<string, Map<string, number>>();
  const times = new TimeCounts();
  let second = { text: '', time: 0 };

  function count(lines: Buffer) {
    for (const line of linesOf(lines)) {
      const { timestamp, logGroup, level } = headOf(line);
      const counts = groups.get(logGroup) ?? new Map<string, number>();
      if (counts.size === 0) groups.set(logGroup, counts);
      add(counts, level || NO_LEVEL);
      const text = timestamp.slice(0, 19);
      if (text !== second.text) second = { text, time: Date.parse(`${text}Z`) };
      times.add(second.time);
    }
  }

  const counting: Pipeline = (record, sink) =>
    pipeline(record, {
      summary: sink.summary,
      write(folder, place, lines, ...details) {
        if (!isDead(folder)) count(typeof lines === 'string' ? Buffer.from(lines) : lines);
        sink.write(folder, place, lines, ...details);
      },
    });
  const overview = (stream: NodeJS.WriteStream) =>
    groups.size === 0 ? [] : ['', ...table(groups, stream), '', histogram(times, stream), ''];
  return { pipeline: counting, overview };
}
