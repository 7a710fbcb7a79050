import type { Value } from './values.js';

/** SQL as a chain of `WITH` steps, each of which reads the one before. The first reads `_events`. */
export class Steps {
  readonly list: string[] = [];
  last = '_events';
  /** The columns that there are, by their SQL, and those of them that the next step will add. */
  #names = new Map<string, string>();
  #waiting = new Map<string, string>();
  #count = 0;

  /** The same value as a column. */
  column(value: Value): Value {
    const { kind, sql, period } = value;
    if (/^_\d+$/.test(sql)) return value;
    if (!this.#names.has(sql)) {
      if (sql.match(/\b_\d+\b/g)?.some((name) => this.#waiting.has(name))) this.flush();
      this.#names.set(sql, `_${++this.#count}`);
      this.#waiting.set(`_${this.#count}`, sql);
    }
    return { kind, period, sql: this.#names.get(sql) ?? sql };
  }

  flush(): void {
    const columns = Array.from(this.#waiting, ([name, sql]) => `,\n  ${sql} AS ${name}`);
    this.#waiting.clear();
    if (columns.length > 0) this.#add(`*${columns.join('')}`, '');
  }

  where(condition: string): void {
    this.flush();
    this.#add('*', ` WHERE ${condition}`);
  }

  /** Leaves a row for each value of the keys, which are columns. Gives the aggregates as columns. */
  group(keys: Value[], aggregates: Value[]): Value[] {
    this.flush();
    this.#names.clear();
    const by = [...new Set(keys.map(({ sql }) => sql))];
    const columns = aggregates.map(({ kind }) => ({ kind, sql: `_${++this.#count}` }));
    const select = [...by, ...aggregates.map(({ sql }, at) => `${sql} AS ${columns[at]?.sql}`)];
    this.#add(select.join(',\n  '), by.length > 0 ? ` GROUP BY ${by.join(', ')}` : '');
    return columns;
  }

  #add(select: string, rest: string): void {
    const name = `_step${this.list.length + 1}`;
    this.list.push(`${name} AS (SELECT ${select} FROM ${this.last}${rest})`);
    this.last = name;
  }
}
