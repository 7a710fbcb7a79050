import type { Warn } from '../base/errors.js';
import { literal } from '../base/sql.js';
import { suggest } from '../base/suggest.js';
import { plural } from '../base/text.js';
import { AGGREGATES } from './aggregates.js';
import type { Dialect } from './dialects.js';
import { discovered, memberNamed, rowFields } from './fields.js';
import { FUNCTIONS } from './functions.js';
import type { Context, Operation } from './operation.js';
import { Steps } from './steps.js';
import { type Call, type Expression, type Field, refuse, type Written } from './syntax.js';
import { asNumber, asText, condition, double, field, MISSING, text, type Value } from './values.js';

/** Longer SQL becomes a column, so that no nesting of functions that repeat an argument can double it each time. */
const MAX_INLINE = 200;
const MAX_STEPS = 150;

/** The same for two expressions that differ only in their spacing, or in the letter case of a function. */
export function identityOf(expression: Expression): string {
  if (expression.type === 'field') return expression.keys.join('.');
  return expression.type === 'call' ? `${expression.name}(${expression.args.map(identityOf)})` : expression.text;
}

/** What the names of a query stand for at one of its commands. It compiles expressions. */
export class Scope implements Context {
  readonly steps = new Steps();
  readonly dialect: Dialect;
  readonly times: Context['times'];
  readonly warn: Warn;
  /** By name, and after a `stats` also by the identity of an expression. */
  names: Map<string, Value>;
  /** What orders the rows in time. After a `stats` it is the time that they were grouped by, if any. */
  order: Value[];
  isGrouped = false;
  /** The fields that are looked for in the rows' data, with their SQL over `_events`. */
  readonly discovered = new Map<string, string>();

  constructor(dialect: Dialect, times: Context['times'], warn: Warn) {
    [this.dialect, this.times, this.warn] = [dialect, times, warn];
    this.names = new Map(Object.entries(rowFields(dialect)));
    this.order = [this.names.get('@timestamp') ?? MISSING, text('id')];
  }

  /** A name that the last `stats` has not left. */
  onGone = (written: Written): Value => {
    this.warn(`${written.text} is missing in every row, since the stats before it does not name it.`);
    return MISSING;
  };

  readonly keep = (value: Value): Value =>
    value.sql.length > MAX_INLINE && value.constant === undefined ? this.steps.column(value) : value;

  readonly eventOrder = (place: Written): [Value, ...Value[]] => {
    const [first, ...others] = this.order;
    return first
      ? [first, ...others]
      : refuse(place, `${place.text} needs a time, which the stats before it has not kept`);
  };

  readonly compile = (expression: Expression): Value => {
    if (this.steps.list.length > MAX_STEPS) refuse(expression, `a query makes at most ${MAX_STEPS} steps of SQL`);
    if (expression.type === 'field') return this.#field(expression);
    if (expression.type === 'call') {
      const known = this.isGrouped && this.names.get(identityOf(expression));
      if (!known && Object.hasOwn(AGGREGATES, expression.name))
        refuse(expression, `${expression.name} belongs in a stats command, and not inside another aggregate`);
      return known || this.keep(this.call(expression, FUNCTIONS));
    }
    const { type, value } = expression;
    if (type === 'pattern') refuse(expression, 'a /pattern/ stands only after like or =~, or in parse');
    return type === 'string'
      ? { kind: 'text', sql: literal(value), constant: value }
      : { kind: 'number', sql: double(value), constant: value };
  };

  call(place: Call, operations: Record<string, Operation>): Value {
    const { name, args } = place;
    const known = Object.keys({ ...FUNCTIONS, ...AGGREGATES }).filter((other) => /^\w+$/.test(other));
    const [fewest, most, build] =
      (Object.hasOwn(operations, name) && operations[name]) ||
      refuse(place, `the function ${name} is not supported. ${suggest(name, known)}`);
    if (args.length < fewest || args.length > most)
      refuse(
        place,
        `${name} takes ${args.length < fewest ? `at least ${plural(fewest, 'argument')}` : `at most ${plural(most, 'argument')}`}`,
      );
    const compiled: Value[] = [];
    const written = (index: number) => args[index] ?? place;
    const value = (index: number) => (compiled[index] ??= this.compile(written(index)));
    return build({
      ...{ ...this, place, count: args.length, written, value, values: () => args.map((_, index) => value(index)) },
      text: (index) => asText(value(index)),
      number: (index) => asNumber(value(index)),
    });
  }

  #field(written: Field): Value {
    const { keys } = written;
    const name = keys.join('.');
    const known = this.names.get(name);
    if (known) return known;
    if (/^(?:true|false)$/.test(written.text)) return condition(name);
    // A member of what `jsonParse`, `split` or `parse` has made.
    const length = keys.findLastIndex((_, at) => this.names.has(keys.slice(0, at).join('.')));
    const parent = this.names.get(keys.slice(0, length).join('.'));
    if (length > 0 && parent) {
      const json = this.steps.column(text(this.dialect.validJson(asText(parent)))).sql;
      return this.steps.column(field(memberNamed(this.dialect, json, keys.slice(length))));
    }
    if (this.isGrouped) return (name === '@timestamp' && this.order[0]) || this.onGone(written);
    const value = discovered(this.dialect, written);
    this.discovered.set(name, value.sql);
    return this.steps.column(value);
  }
}
