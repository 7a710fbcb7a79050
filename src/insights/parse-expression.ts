import type { Scanner } from './scanner.js';
import { type Call, type Expression, type Field, type Literal, refuse } from './syntax.js';

const MAX_DEPTH = 64;

const KEY = /[\p{L}\p{N}_@$]+|`(?:[^`]|``)+`/gu;
const NAME = new RegExp(String.raw`(?:${KEY.source})(?:\.(?:${KEY.source})|\[\d+\])*`, 'uy');
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?(?![\p{L}\p{N}_.])/iuy;
const SPACED_PERIOD = /\d+ +[a-z]+(?=\s*\))/iy;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '\\': '\\', '"': '"', "'": "'" };

const COMPARISON = /=~|==?|!=|<>|[<>]=?|(?:not\s+)?(?:like|in)(?![\p{L}\p{N}_.])/iuy;
const SPELLINGS = new Map([
  ['==', '='],
  ['<>', '!='],
  ['=~', 'like'],
]);
/** From the loosest to the tightest. */
const ARITHMETIC = [/[+-]/y, /[*/%]/y, /\^/y];

export function parseLiteral(input: Scanner): Literal | undefined {
  const { next } = input;
  const text = input.take(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/sy);
  const unescaped = text?.slice(1, -1).replace(/\\(.)/gs, (sequence, letter) => ESCAPES[letter] ?? sequence);
  if (unescaped !== undefined) return { ...input.since(next.at), type: 'string', value: unescaped };
  const pattern = input.take(/\/(?:[^/\\[]|\\.|\[(?:[^\]\\]|\\.)*\])*\/(?:i\b)?/sy);
  const value = pattern?.replace(/^\/(.*)\/(i?)$/s, (_, source, flag) => (flag ? `(?i)${source}` : source));
  if (value !== undefined) return { ...input.since(next.at), type: 'pattern', value };
  return /["'/]/.test(next.text) ? refuse(next, `this ${next.text} is never closed`) : undefined;
}

export function parseField(input: Scanner): Field {
  const { at } = input;
  const name = input.take(NAME) ?? input.expected('a field or a value');
  const keys = (name.match(KEY) ?? []).flatMap((key) => key.replace(/^`|`(?!`)|`(`)(?!$)/g, '$1').split('.'));
  return { ...input.since(at), type: 'field', keys };
}

/** Items with commas between them. One after the last does no harm. */
export function parseList<Item>(input: Scanner, item: () => Item): Item[] {
  const items = [item()];
  while (input.take(/,/y) && !input.peek(/[|)\]]|by\s|$/iy)) items.push(item());
  return items;
}

export function parseExpression(input: Scanner): Expression {
  let depth = 0;
  const deeper = () => ++depth <= MAX_DEPTH || refuse(input.next, `an expression nests at most ${MAX_DEPTH} deep`);
  const call = (at: number, name: string, args: Expression[]): Call => ({
    ...input.since(at),
    type: 'call',
    name,
    args,
  });

  function nested(parse = () => chain('or')): Expression {
    const before = depth;
    deeper();
    const expression = parse();
    depth = before;
    return expression;
  }

  function closedBy(close: string): Expression[] {
    const end = new RegExp(`\\${close}`, 'y');
    const items = input.peek(end) ? [] : parseList(input, nested);
    return input.take(end) ? items : input.expected(`, or ${close}`);
  }

  function chain(word: 'or' | 'and'): Expression {
    const { at } = input;
    const operand = () => (word === 'or' ? chain('and') : comparison());
    const args: [Expression] = [operand()];
    while (input.word(word)) args.push(operand());
    return args.length > 1 ? call(at, word, args) : args[0];
  }

  function comparison(): Expression {
    const { at } = input;
    if (input.word('not') ?? input.take(/!/y)) return call(at, 'not', [nested(comparison)]);
    const left = arithmetic(0);
    const [sign, not] = input.take(COMPARISON)?.toLowerCase().split(/\s+/).reverse() ?? [];
    if (sign === undefined) return left;
    const open = sign === 'in' && (input.take(/[[(]/y) ?? input.expected('a list, as in ["a", "b"]'));
    const right = open ? closedBy(open === '[' ? ']' : ')') : [arithmetic(0)];
    const compared = call(at, SPELLINGS.get(sign) ?? sign, [left, ...right]);
    return not ? call(at, 'not', [compared]) : compared;
  }

  function arithmetic(level: number): Expression {
    const [{ at }, signs] = [input, ARITHMETIC[level]];
    if (!signs) return operand();
    let left = arithmetic(level + 1);
    for (let sign = input.take(signs); sign && deeper(); sign = input.take(signs))
      left = call(at, sign, [left, arithmetic(level + 1)]);
    return left;
  }

  function operand(): Expression {
    const { at } = input;
    const number = input.take(SPACED_PERIOD) ? undefined : input.take(NUMBER);
    if (number) return { ...input.since(at), type: 'number', value: number };
    if (input.at > at) return { ...input.since(at), type: 'field', keys: [input.since(at).text] };
    if (input.take(/-/y)) {
      const negated = nested(() => arithmetic(ARITHMETIC.length - 1));
      const isNumber = negated.type === 'number' && !negated.value.startsWith('-');
      return isNumber ? { ...negated, ...input.since(at), value: `-${negated.value}` } : call(at, '-', [negated]);
    }
    if (input.take(/\(/y)) {
      const inner = nested();
      return input.take(/\)/y) ? inner : input.expected(')');
    }
    const named = parseLiteral(input) ?? parseField(input);
    if (named.type !== 'field' || !input.take(/\(/y)) return named;
    input.take(/\*(?=\s*\))/y);
    return call(at, named.text.toLowerCase(), closedBy(')'));
  }

  return nested();
}
