import { stripVTControlCharacters } from 'node:util';

export interface Column {
  /** Numbers stand to the right. */
  right?: boolean;
  /** By default that of its widest cell. */
  width?: number;
}

const widthOf = (cell = '') => (cell.includes('\x1b') ? stripVTControlCharacters(cell) : cell).length;

export const widestIn = (rows: string[][], column: number): number =>
  rows.reduce((most, cells) => Math.max(most, widthOf(cells[column])), 0);

/** A line for each row. Cells may be painted, and a wider one than its column pushes the rest of its row out of line. */
export function tableLines(rows: string[][], columns: Column[], gap = '  '): string[] {
  const widths = columns.map(({ width }, column) => width ?? widestIn(rows, column));
  const padded = (cell: string, column: number) => {
    const padding = ' '.repeat(Math.max(0, (widths[column] ?? 0) - widthOf(cell)));
    return columns[column]?.right ? padding + cell : cell + padding;
  };
  return rows.map((cells) => cells.map(padded).join(gap).trimEnd());
}
