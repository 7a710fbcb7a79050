import { KIB } from '../base/limits.js';
import { columnKey, SCHEMA_ERROR } from '../rows/layout.js';
import { linesOf } from '../rows/lines.js';
import { asLiteral, type SearchCriteria } from './criteria.js';
import { spelledKeys, spelledValues } from './where.js';

// Most lines cannot match, and that shows in their bytes. Only the lines that might are parsed and tested.

/** Patterns over a line's bytes, of which one is found in each line that might match; or bytes that are. */
type BytePatterns = (RegExp | Buffer)[];

/** Characters that JSON writes as they are, unless a producer chose a `\u`. */
const PLAIN_RUN = /[ !#-.0-[\]-~]+/g;
/** Besides their other case, these match two letters of ASCII. */
const ALSO: Record<string, string> = { s: 'ſ', k: '\u212a' };

const escapeOf = (character: string) => character.charCodeAt(0).toString(16).padStart(4, '0');
const longest = (runs: string[]) => runs.reduce((best, run) => (run.length > best.length ? run : best), '');

function bytePatternsOfText(run: string): BytePatterns {
  const letters = [...new Set(run.toLowerCase())];
  const others = letters.flatMap((letter) => ALSO[letter] ?? []);
  const escapes = [...letters, ...letters.map((letter) => letter.toUpperCase()), ...others].map(escapeOf);
  return [
    new RegExp(asLiteral(run), 'gi'),
    new RegExp(String.raw`\\u(?:${escapes.join('|')})`, 'gi'),
    ...others.map((letter) => Buffer.from(letter)),
  ];
}

/** The plain characters of a pattern that no match can do without. One with a choice or a group has none that is sure. */
function sureRunsIn(pattern: string): string[] {
  if (/[|([]|\\[^dDsSwWbB\W]/.test(pattern)) return [];
  return pattern.replace(/(?:\\.|[^\\])(?:[*?]|\{[\d,]*\})|\\.|[.^$+*?]/gsu, '\n').match(PLAIN_RUN) ?? [];
}

function bytePatternsOf({ texts, regex, request, where, levels, invalid }: SearchCriteria): BytePatterns | undefined {
  if (invalid) return [Buffer.from(columnKey(SCHEMA_ERROR))];
  const id = longest(request?.match(PLAIN_RUN) ?? []);
  if (id) return [new RegExp(asLiteral(id), 'g')];
  const runsIn = (text: string) => text.match(PLAIN_RUN) ?? [];
  const values = [...texts.flatMap(regex ? sureRunsIn : runsIn), ...spelledValues(where).flatMap(runsIn)];
  const run = longest(values.length > 0 ? values : spelledKeys(where).flatMap(runsIn));
  if (run.trim()) return bytePatternsOfText(run);
  if (!regex && texts.some((text) => /[^\0-\x7fſ\u212a]/.test(text))) return [/[\x80-\xff]|\\u/g];
  return levels && [new RegExp(`${columnKey('level')}"(?:${levels.join('|')})"`, 'g')];
}

const NEWLINE = 10;
/** Small strings are made faster than large ones. */
const PIECE = 96 * KIB;

function startsIn(piece: Buffer, patterns: BytePatterns): number[] {
  const text = piece.toString('latin1');
  const starts = new Set<number>();
  for (const pattern of patterns) {
    const next = (from: number) => {
      if (!(pattern instanceof RegExp)) return piece.indexOf(pattern, from);
      pattern.lastIndex = from;
      return pattern.exec(text)?.index ?? -1;
    };
    for (let at = next(0); at >= 0; at = next(text.indexOf('\n', at) + 1 || text.length)) {
      starts.add(text.lastIndexOf('\n', at) + 1);
    }
  }
  return [...starts].sort((a, b) => a - b);
}

/** From a block of whole lines to those that might meet the criteria, in their order. */
export function candidateLines(criteria: SearchCriteria): (block: Buffer) => Iterable<Buffer> {
  const patterns = bytePatternsOf(criteria);
  if (!patterns) return linesOf;
  return function* (block) {
    for (let start = 0; start < block.length; ) {
      const piece = block.subarray(start, block.indexOf(NEWLINE, start + PIECE) + 1 || block.length);
      for (const at of startsIn(piece, patterns)) yield piece.subarray(at, piece.indexOf(NEWLINE, at) + 1 || undefined);
      start += piece.length;
    }
  };
}
