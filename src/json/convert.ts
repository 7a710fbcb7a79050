import { exactNumber, significant } from './number.js';
import { textOf } from './stringify.js';
import { isNumber, type Json } from './value.js';

// Conversions that lose nothing. Each returns undefined for a value that does not have the type.

const NUMERAL = /^([+-]?)(?=\.?\d)0*(?!0)(\d*)(?:\.(\d*))?([eE][+-]?\d{1,4})?$/;
const MAX_INTEGER_DIGITS = 1000;

/** Also takes what JSON does not: `+1`, `007`, `.5`, and spaces around. */
function toNumber(value: Json) {
  if (isNumber(value)) return value;
  const [, sign, whole, fraction, exponent = ''] = (typeof value === 'string' && NUMERAL.exec(value.trim())) || [];
  if (whole === undefined) return undefined;
  return exactNumber(`${sign === '-' ? sign : ''}${whole || 0}${fraction ? `.${fraction}` : ''}${exponent}`);
}

function toInteger(value: Json) {
  const number = toNumber(value);
  if (number === undefined || typeof number === 'bigint' || Number.isSafeInteger(number)) return number;
  const text = String(number);
  const { digits, exponent } = significant(text);
  if (exponent < 0) return undefined;
  if (digits.length + exponent > MAX_INTEGER_DIGITS) return number;
  return exactNumber(`${text.startsWith('-') ? '-' : ''}${digits}${'0'.repeat(exponent)}`);
}

function toBoolean(value: Json) {
  const word = textOf(value).trim().toLowerCase();
  if (word === 'true' || word === '1') return true;
  return word === 'false' || word === '0' ? false : undefined;
}

export const CONVERSIONS = { string: textOf, integer: toInteger, number: toNumber, boolean: toBoolean };

export type ValueType = keyof typeof CONVERSIONS;
