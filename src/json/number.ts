import { compare } from '../base/text.js';
import { Decimal } from './value.js';

const NUMBER = /^-?(0|[1-9]\d*)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
const INTEGER = /^-?\d+$/;
// BigInt's conversion from and to decimal digits takes more than linear time.
const MAX_BIGINT_DIGITS = 1000;

/** A number's magnitude as `digits` times ten to the `exponent`, with no zeros at either end of the digits. */
export function significant(text: string): { digits: string; exponent: number } {
  const [, whole = '', fraction = '', exponent = '0'] = NUMBER.exec(text) ?? [];
  const all = whole + fraction;
  let end = all.length;
  while (all[end - 1] === '0') end--;
  const digits = all.slice(0, end).replace(/^0+/, '');
  return { digits, exponent: digits === '' ? 0 : Number(exponent) + whole.length - end };
}

export const isJsonNumber = (text: string): boolean => NUMBER.test(text);

/** Orders two JSON numbers, however long they are. */
export function compareNumbers(a: string, b: string): number {
  const [first, second] = [significant(a), significant(b)];
  const signOf = (text: string, digits: string) => (digits === '' ? 0 : text.startsWith('-') ? -1 : 1);
  const sign = signOf(a, first.digits);
  const magnitude = first.digits.length + first.exponent - (second.digits.length + second.exponent);
  return sign - signOf(b, second.digits) || sign * (magnitude || compare(first.digits, second.digits));
}

/** The value of a JSON number, in the plainest type that holds it exactly. */
export function exactNumber(text: string): number | bigint | Decimal {
  const value = Number(text);
  // A double holds any fifteen digits, unless an exponent takes them out of its range.
  if (text.length <= 15 && Math.abs(value) > 1e-300 && Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  if (INTEGER.test(text)) {
    if (Number.isSafeInteger(value)) return value;
    return text.length <= MAX_BIGINT_DIGITS ? BigInt(text) : new Decimal(text);
  }
  const printed = String(value);
  if (printed === text) return value;
  const [ours, theirs] = [significant(printed), significant(text)];
  return ours.digits === theirs.digits && ours.exponent === theirs.exponent ? value : new Decimal(text);
}
