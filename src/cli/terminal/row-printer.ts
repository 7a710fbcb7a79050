import { streamOf } from '../../base/stream.js';
import { plural } from '../../base/text.js';
import { decodeRows } from '../../lake/encoding/encodings.js';
import { NDJSON_GZIP } from '../../lake/encoding/ndjson.js';
import type { Lake } from '../../lake/lake.js';
import { isDead, tableOf } from '../../lake/names.js';
import { DEAD, DEFAULT_TABLE } from '../../pipeline/partition.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import type { Storage } from '../../storage/storage.js';
import { paint, print, printable } from './terminal.js';

const split = (lines: string | Buffer) => lines.toString().split('\n').slice(0, -1);

/**
 * A lake that is always empty, and whose rows go to stdout. Where there are several `tables`, a terminal gets each
 * row's table in front of it. A pipe gets the rows alone.
 */
export function rowPrinter(rows: Pipeline, tables: string[], quiet: boolean) {
  const showsTables = tables.length > 1 && !quiet;
  const tablesOfLine = new Map<string, Set<string>>();
  const counts = new Map(tables.map((table) => [table, 0]));
  const width = Math.max(...tables.map(({ length }) => length));

  /** Rows of every table, partition and source are one draft, so that they come out in the order that they went in. */
  const pipeline: Pipeline = (record, sink) =>
    rows(record, {
      summary: sink.summary,
      write(folder, { position }, lines, _, copies) {
        const table = tableOf(folder);
        if (showsTables && !isDead(folder))
          for (const line of split(lines))
            tablesOfLine.set(line, (tablesOfLine.get(line) ?? new Set<string>()).add(table));
        sink.write(
          isDead(folder) ? `${DEAD}/all` : DEFAULT_TABLE,
          { source: 'all', position },
          lines,
          undefined,
          copies,
        );
      },
    });

  function withTable(line: string): string {
    const own = [...(tablesOfLine.get(line) ?? [DEFAULT_TABLE])];
    tablesOfLine.delete(line);
    for (const table of own) counts.set(table, (counts.get(table) ?? 0) + 1);
    if (!process.stdout.isTTY) return `${line}\n`;
    return `${paint(process.stdout, 'cyan', own.join().padEnd(width))} ${printable(line, '\t')}\n`;
  }

  function shown(lines: Buffer): string | Buffer {
    if (showsTables) return split(lines).map(withTable).join('');
    return process.stdout.isTTY ? printable(lines.toString(), '\n\t') : lines;
  }

  const storage: Storage = {
    locate: () => 'standard output',
    async *list() {},
    async *get() {},
    async delete() {},
    async put(key, content) {
      if (quiet || isDead(key)) return;
      for await (const lines of decodeRows(NDJSON_GZIP.extension, streamOf(Buffer.from(content))))
        await print(shown(lines));
    },
  };
  const lake: Lake = { storage, encoding: NDJSON_GZIP };
  const byTable = () =>
    showsTables
      ? [`tables: ${Array.from(counts, ([table, count]) => `${plural(count, 'row')} to ${table}`).join(', ')}`]
      : [];
  return { pipeline, lake, overview: byTable };
}
