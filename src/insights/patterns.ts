import { messageOf } from '../base/errors.js';
import { type Literal, refuse } from './syntax.js';

// Patterns in the syntax that DuckDB's RE2 and Athena's Java read alike.

export const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Many a line ends with a newline, before which Java's `$` matches and RE2's does not. */
const END = String.raw`\n?\z`;
const PIECE = /\\.|\[\^?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\(\?P?<[^=!>][^>]*>|\(\?<?[=!]|\(\?[a-z-]*[:)]|./gs;
const GROUP = /^\((?:\?P?<(.+)>)?$/s;

function piecesOf(pattern: Literal): string[] {
  const pieces = pattern.value.match(PIECE) ?? [];
  const unknown = pieces.find((piece) => /^(?:\(\?<?[=!]|\\[1-9k])$/.test(piece));
  if (unknown) refuse(pattern, `${unknown} is not supported: a pattern can neither look around nor refer back`);
  const isMultiline = /\(\?[a-z]*m/.test(pattern.value);
  try {
    new RegExp(pieces.map((piece) => (/^\(\?.*\)$/.test(piece) ? '' : piece.replace(/^\(.*/s, '('))).join(''));
  } catch (error) {
    refuse(pattern, `this is no regular expression: ${messageOf(error).split(': ').at(-1)}`);
  }
  return pieces.map((piece) => (piece === '$' && !isMultiline ? END : piece.replace(/^\\(?=[^\0-\x7f])/, '')));
}

/** Groups lose their names, which may hold any sign. With `only`, no other piece captures. */
const joined = (pieces: string[], only?: number) =>
  pieces.map((piece, at) => (GROUP.test(piece) ? ((only ?? at) === at ? '(' : '(?:') : piece)).join('');

export const regexOf = (pattern: Literal): string => joined(piecesOf(pattern));

/** Each field that a `parse` gives, with a pattern whose one group is that field. DuckDB counts only to nine. */
export function capturesOf(pattern: Literal, names: string[]): { name: string; regex: string }[] {
  const isGlob = pattern.type === 'string';
  const texts = isGlob ? pattern.value.split('*').map(escaped) : [];
  const pieces = isGlob
    ? ['(?s)', ...texts.flatMap((text, at) => (at > 0 ? ['(', '.*?)', text] : text)), texts.at(-1) ? '' : END]
    : piecesOf(pattern);
  const groups = pieces.flatMap((piece, at) => (GROUP.test(piece) ? { at, name: GROUP.exec(piece)?.[1] } : []));
  const named = groups.filter(({ name }) => name);
  const wanted = named.length > 0 || names.length === 0 ? named : groups;
  if (wanted.length === 0 || (names.length > 0 && names.length !== wanted.length))
    refuse(pattern, isGlob ? 'give a name after "as" for each *' : 'name each group to keep, as in (?<user>\\w+)');
  return wanted.map(({ at, name = '' }, index) => ({ name: names[index] ?? name, regex: joined(pieces, at) }));
}
