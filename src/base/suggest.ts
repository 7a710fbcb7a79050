/** Edits that turn `a` into `b`, where swapping two neighbours is one edit. */
export function distance(a: string, b: string): number {
  let before: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  const at = (row: number[], j: number) => row[j] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(before, j - 2) + 1 : Infinity;
      const replace = at(above, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min(at(above, j) + 1, at(row, j - 1) + 1, replace, swap));
    }
    [before, above] = [above, row];
  }
  return at(above, b.length);
}

/** A sentence that offers the nearest of `known` for a mistyped word, or all of them when none is near. */
export function suggest(word: string, known: readonly string[]): string {
  const away = (name: string) => distance(word.toLowerCase(), name.toLowerCase());
  const [nearest] = known.toSorted((a, b) => away(a) - away(b));
  return nearest !== undefined && away(nearest) <= Math.max(2, word.length / 3)
    ? `Did you mean "${nearest}"?`
    : `Use one of: ${known.join(', ')}.`;
}
