import type { Constant } from '../../../base/bytes.js';
import type { Level } from '../../../formats/level.js';
import { type FieldWriter, key } from './field-writer.js';

/**
 * A byte-level version of a parser whose lines are very common. It takes only the usual shape of its format, in ASCII and still
 * escaped as in the envelope, and makes no string. Any other line goes to the parsers themselves.
 */
export interface FastParser {
  format: string;
  /** The characters that its lines can start with. */
  starts: string;
  /** Sticky. It has no groups: once it has matched, the fields are found by the bytes between them. */
  pattern: RegExp;
  /** Whether `write` stops at a body, which is the line's `data` if it is JSON. */
  mayEndInJson?: boolean;
  /** Writes the members of `data`, if there are any, and gives the level. The message ends at `end`. */
  write(line: FieldWriter, end: number): Level | undefined;
}

export const DIGITS = '0123456789';

export const stickyPattern = (...parts: string[]): RegExp => new RegExp(parts.join(''), 'y');

type WordOf<Text> = Text extends `${infer First} ${infer Rest}` ? First | WordOf<Rest> : Text;

/** Takes names with spaces between. */
export const keysOf = <Names extends string>(names: Names) =>
  Object.fromEntries(names.split(' ').map((name) => [name, key(name)])) as Record<WordOf<Names> & string, Constant>;
