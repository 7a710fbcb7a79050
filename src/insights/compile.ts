import type { Warn } from '../base/errors.js';
import { identifier, literal } from '../base/sql.js';
import { AGGREGATES } from './aggregates.js';
import type { Dialect } from './dialects.js';
import { capturesOf } from './patterns.js';
import { identityOf, Scope } from './scope.js';
import { millisOf, type Source, sourceSteps } from './source.js';
import { type Call, type Command, type Expression, type Named, refuse, type SortKey } from './syntax.js';
import { asColumn, asCondition, asText, field, MISSING, number, sortKeysOf, text, type Value } from './values.js';

export interface CompiledQuery {
  sql(source: Source): string;
  columns: { name: string; kind: Value['kind']; isGroupKey: boolean; period?: number }[];
  /** The fields that it looks for in the rows' data, with their SQL over `_events`. */
  discovered: Map<string, string>;
  /** The values that its filters require of such fields. */
  required: Map<string, string>;
}

const WORD_WITH_DIGIT = String.raw`[^\s"=,:;()\[\]{}]*\d[^\s",;()\[\]{}]*`;
const SEVERITIES = { Error: 'error|fatal', Warning: 'warn', Info: 'info', Debug: 'debug|trace' };

function aggregatesIn(expression: Expression): Call[] {
  if (expression.type !== 'call') return [];
  return Object.hasOwn(AGGREGATES, expression.name) ? [expression] : expression.args.flatMap(aggregatesIn);
}

/** Commands apply in their order, but `sort` and `limit` apply to the result, wherever they stand. */
export function compile(
  commands: Command[],
  dialect: Dialect,
  range: Pick<Source, 'since' | 'until'>,
  warn: Warn,
): CompiledQuery {
  const now = millisOf(dialect, { ago: 0 });
  const times = {
    since: millisOf(dialect, range.since),
    until: range.until ? millisOf(dialect, range.until) : now,
    now,
  };
  const scope = new Scope(dialect, times, warn);
  const { steps, onGone } = scope;
  const required = new Map<string, string>();
  let [shown, isChosen] = [['@timestamp', '@message'], false];
  let [parsed, groupKeys]: [string[], Value[]] = [[], []];
  let [sortKeys, limit]: [(SortKey & { isBeforeStats?: boolean })[], number] = [[], Infinity];

  function define({ expression, name }: Named): string {
    scope.names.set(name, steps.column(asColumn(scope.compile(expression))));
    return name;
  }

  function noteRequired(expression: Expression): void {
    if (expression.type !== 'call' || scope.isGrouped) return;
    const [left, right] = expression.args;
    if (expression.name === 'and') expression.args.forEach(noteRequired);
    if (
      expression.name === '=' &&
      left?.type === 'field' &&
      right?.type === 'string' &&
      !scope.names.has(identityOf(left))
    )
      required.set(identityOf(left), right.value);
  }

  /** Leaves only these keys and aggregates, each under its names. */
  function group(keys: [string[], Value][], aggregates: [string, Value][]): void {
    groupKeys = keys.map(([, key]) => key);
    const columns = steps.group(
      groupKeys,
      aggregates.map(([, value]) => value),
    );
    scope.names = new Map(keys.flatMap(([names, key]) => names.map((name) => [name, key])));
    for (const [at, [name]] of aggregates.entries()) scope.names.set(name, columns[at] ?? MISSING);
    [scope.isGrouped, scope.order, isChosen, parsed] = [
      true,
      groupKeys.filter(({ kind }) => kind === 'time'),
      true,
      [],
    ];
    sortKeys = sortKeys.map((key) => ({ ...key, isBeforeStats: true }));
  }

  function stats(items: Named[], by: Named[]): void {
    scope.onGone = (written) =>
      refuse(written, `${written.text} is not here: stats keeps only what it groups by or aggregates`);
    const keys = by.map(({ expression, name }): [string[], Value] => [
      [identityOf(expression), name],
      steps.column(asColumn(scope.compile(expression))),
    ]);
    const calls = items.flatMap(({ expression }) => aggregatesIn(expression));
    if (items[0] && calls.length + by.length === 0)
      refuse(items[0].expression, 'stats needs an aggregate, such as count(*)');
    group(
      keys,
      calls.map((call) => [identityOf(call), scope.call(call, AGGREGATES)]),
    );
    shown = [...by.map(({ name }) => name), ...items.map(define)];
    scope.onGone = onGone;
  }

  function pattern(expression: Expression): void {
    const input = steps.column(text(asText(scope.compile(expression)))).sql;
    steps.where(`${input} IS NOT NULL`);
    const key = steps.column(text(dialect.replaceAll(input, `(${WORD_WITH_DIGIT})`, '<*>')));
    const level = `max(${scope.names.get('@level')?.sql ?? MISSING.sql})`;
    const labels = Object.entries(SEVERITIES).map(
      ([label, levels]) => `WHEN ${dialect.matches(level, levels)} THEN '${label}'`,
    );
    group(
      [[['@pattern'], key]],
      [
        ['@sampleCount', number('(count(*) * 1e0)')],
        ['@severityLabel', text(`CASE ${labels.join(' ')} END`)],
      ],
    );
    const count = scope.names.get('@sampleCount') ?? MISSING;
    scope.names.set('@ratio', steps.column(number(`(${count.sql} / sum(${count.sql}) OVER ())`)));
    [shown, groupKeys] = [
      ['@pattern', '@ratio', '@sampleCount', '@severityLabel'],
      [number(`-${count.sql}`), key],
    ];
  }

  /** Ties are broken, so that every engine gives one answer: events come newest first, and groups by their keys. */
  function ordering(): string[] {
    const given = sortKeys.map(({ expression, isDescending, isBeforeStats }): [Value, boolean] => {
      scope.onGone = isBeforeStats ? () => MISSING : onGone;
      return [scope.compile(expression), isDescending];
    });
    const isOldestFirst = given.some(([{ kind }, isDescending]) => kind === 'time' && !isDescending);
    const ties = scope.isGrouped ? [...scope.order, ...groupKeys] : scope.order;
    return [...given, ...ties.map((value): [Value, boolean] => [value, !scope.isGrouped && !isOldestFirst])].flatMap(
      ([value, isDescending]) =>
        (value.sql === 'id' ? ['id'] : sortKeysOf(dialect, value)).map(
          (sql) => `${steps.column(text(sql)).sql} ${isDescending ? 'DESC' : 'ASC'} NULLS LAST`,
        ),
    );
  }

  function dedup(items: Named[]): void {
    const keys = items.map(({ expression }) => steps.column(asColumn(scope.compile(expression))).sql);
    const rank = steps.column(
      number(`row_number() OVER (PARTITION BY ${keys.join(', ')} ORDER BY ${ordering().join(', ') || keys[0]})`),
    );
    steps.where([`${rank.sql} = 1`, ...keys.map((key) => `${key} IS NULL`)].join(' OR '));
  }

  for (const command of commands) {
    if (command.type === 'fields' || command.type === 'display') {
      const before = command.type === 'display' ? [] : isChosen ? shown : parsed;
      [shown, isChosen] = [[...before, ...command.items.map(define)], true];
    } else if (command.type === 'parse') {
      const input = steps.column(text(asText(scope.compile(command.input)))).sql;
      for (const { name, regex } of capturesOf(command.pattern, command.names)) {
        scope.names.set(name, steps.column(field(`nullif(regexp_extract(${input}, ${literal(regex)}, 1), '')`)));
        [parsed, shown] = [
          [...parsed, name],
          [...shown, name],
        ];
      }
    } else if (command.type === 'filter') {
      steps.where(asCondition(scope.compile(command.expression)));
      noteRequired(command.expression);
    } else if (command.type === 'stats') stats(command.items, command.by);
    else if (command.type === 'pattern') pattern(command.expression);
    else if (command.type === 'dedup') dedup(command.items);
    else if (command.type === 'sort') sortKeys = [...command.keys, ...sortKeys];
    else if (command.type === 'limit') limit = Math.min(limit, command.count);
  }

  const order = [...new Set(ordering())].map((key) => `_result.${key}`);
  steps.flush();
  const columns = [...new Set(shown)].map((name) => ({ name, ...(scope.names.get(name) ?? MISSING) }));
  const selected = columns.map(
    ({ name, kind, sql }) => `${kind === 'time' ? dialect.toTimestamp(sql) : sql} AS ${identifier(name)}`,
  );
  const select = [
    `SELECT ${selected.join(',\n  ')}\nFROM ${steps.last} _result`,
    ...(order.length > 0 ? [`ORDER BY ${order.join(', ')}`] : []),
    ...(limit < Infinity ? [`LIMIT ${limit}`] : []),
  ];
  return {
    sql: (source) => `WITH ${[...sourceSteps(dialect, source), ...steps.list].join(',\n')}\n${select.join('\n')}`,
    columns: columns.map((column) => ({ ...column, isGroupKey: groupKeys.some(({ sql }) => sql === column.sql) })),
    discovered: scope.discovered,
    required,
  };
}
