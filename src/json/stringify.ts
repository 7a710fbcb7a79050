import { MAX_DEPTH } from '../base/limits.js';
import { Decimal, isOrdinary, type Json } from './value.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON escapes
const NEEDS_CARE = /["\\\x00-\x1f\ud800-\udfff]/;

/** A JSON string. A lone surrogate becomes U+FFFD, since DuckDB refuses a file that holds its escape. */
export const quote = (text: string): string =>
  NEEDS_CARE.test(text) ? JSON.stringify(text.toWellFormed()) : `"${text}"`;

/** JSON text with exact numbers. Users' steps may return anything, so what JSON cannot hold is an error. */
export function stringify(value: unknown, indent = ''): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint' || (Number.isFinite(value) && value !== 0)) return `${value}`;
  // JSON.stringify is faster, but escapes a lone surrogate.
  const native = isOrdinary(value) ? JSON.stringify(value, undefined, indent) : undefined;
  if (native !== undefined && !native.includes('\\ud')) return native;

  const write = (value: unknown, depth: number): string => {
    if (typeof value === 'string') return quote(value);
    if (typeof value === 'number' && Number.isFinite(value)) return Object.is(value, -0) ? '-0' : String(value);
    if (typeof value === 'boolean' || typeof value === 'bigint' || value === null) return String(value);
    if (typeof value !== 'object') {
      throw new TypeError(`JSON cannot hold ${typeof value === 'number' ? value : `a ${typeof value}`}`);
    }
    if (value instanceof Decimal) return value.text;
    if (value instanceof Date) return quote(value.toISOString());
    if (Symbol.toStringTag in value) throw new TypeError(`JSON cannot hold a ${value[Symbol.toStringTag]}`);
    if (depth > MAX_DEPTH) throw new RangeError(`data is nested more than ${MAX_DEPTH} levels deep`);

    const lead = indent && `\n${indent.repeat(depth)}`;
    let body = '';
    if (Array.isArray(value)) {
      for (const item of value) body += `${body && ','}${lead}${write(item ?? null, depth + 1)}`;
    } else {
      for (const [key, item] of Object.entries(value)) {
        if (item !== undefined) body += `${body && ','}${lead}${quote(key)}:${indent && ' '}${write(item, depth + 1)}`;
      }
    }
    if (indent && body) body += `\n${indent.repeat(depth - 1)}`;
    return Array.isArray(value) ? `[${body}]` : `{${body}}`;
  };
  return write(value, 1);
}

/** A value as a person would write it: a string as it is, anything else as JSON. */
export const textOf = (value: Json): string => (typeof value === 'string' ? value : stringify(value));
