import { clip, paint, printable } from './terminal.js';

const MAX_SAMPLES = 3;
const WIDTH = 600;

export interface RowSample {
  before: string;
  after: string[];
  isChanged: boolean;
}

/** A few rows of a rewrite, before and after. Those that change come first. */
export function rowSamples() {
  const found: RowSample[] = [];
  const shown = (place: string, line: string | Buffer) => clip(printable(`${place}  ${String(line).trimEnd()}`), WIDTH);

  function keep(sample: RowSample): void {
    if (!found.some(({ before }) => before === sample.before)) found.push(sample);
    found.sort((a, b) => Number(b.isChanged) - Number(a.isChanged)).splice(MAX_SAMPLES);
  }

  return {
    found,
    add({ table, line }: { table: string; line: Buffer }, after: { folder: string; line: string | Buffer }[]): void {
      if (found[MAX_SAMPLES - 1]?.isChanged) return;
      // Another form of its id is no news.
      const [was, is] = [line, after[0]?.line ?? ''].map((row) => String(row).replace(/^.*?"timestamp"/, ''));
      const isChanged = after.length !== 1 || was !== is || after[0]?.folder.split('/')[0] !== table;
      if (!isChanged && found.length === MAX_SAMPLES) return;
      keep({
        before: shown(table, line),
        after: after.slice(0, MAX_SAMPLES).map((row) => shown(row.folder, row.line)),
        isChanged,
      });
    },
    merge: (others: RowSample[]) => others.forEach(keep),
    text: () =>
      found
        .flatMap(({ before, after }) => [
          `${paint(process.stdout, 'red', 'before')}   ${before}\n`,
          ...(after.length > 0 ? after : ['(dropped)']).map(
            (row) => `${paint(process.stdout, 'green', 'after')}    ${row}\n`,
          ),
          '\n',
        ])
        .join(''),
  };
}
