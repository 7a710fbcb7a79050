import type { Origin } from '../decode/record.js';
import { COLUMN_KEYS } from '../formats/fields.js';
import type { Level } from '../formats/level.js';
import type { Segment } from '../json/path.js';
import type { Splice } from '../json/splice.js';
import type { JsonObject } from '../json/value.js';
import { layersOf } from './mask/escapes.js';
import type { PrefilterPattern } from './mask/finder.js';
import { WordFinder } from './word-finder.js';

// A built-in step can often tell from an event's bytes that it has nothing to do. Saying so wrongly would leak a secret,
// so a prefilter errs toward matching, and a property test compares each step's precheck with what the step does.

/** What is known of an event before its data is built. */
export interface UnparsedEvent {
  readonly origin: Origin;
  readonly format: string;
  readonly level: Level | undefined;
  message(): string;
  /** Whether steps may have given its data values that its message lacks. */
  mayHaveOtherValues(): boolean;
  /** False only if the prefilter matches neither the message nor the JSON text of the data. */
  mayContain(prefilter: Prefilter): boolean;
  /** Its data, with any edits. This parses it, but leaves its row as bytes. */
  data(): JsonObject | undefined;
  readonly editable?: EditableRow;
}

/** The row of a JSON message, which steps can edit in its bytes. */
export interface EditableRow {
  /** After undefined, only running the steps from the start gives the row. */
  splice(splices: readonly Splice[]): 'same' | 'edited' | undefined;
  /** By how many bytes the edits have made it longer. */
  growth(): number;
  editedRow(): Buffer | undefined;
  /** After the last edit, brings the level and the request id in line with the data. False if the steps must do that. */
  settleColumns(): boolean;
}

/** What a step makes of an event's bytes, or undefined if it must run. */
export type Precheck = (unparsed: UnparsedEvent) => 'same' | 'edited' | 'dropped' | undefined;

/**
 * What must be in an event for a step to change it. The patterns see a row's bytes as latin1, and its message as a JSON
 * string. So they must not hinge on quotes, slashes or line breaks, which may have backslashes before them.
 */
export interface Prefilter {
  patterns: PrefilterPattern[];
  /** Whether the step also sees through escapes in text, as masks do. */
  throughEscapes?: boolean;
  /** The words of each pattern. */
  words?: WordFinder;
}

export const prefilterOfMasks = (patterns: PrefilterPattern[]): Prefilter => ({
  patterns,
  throughEscapes: true,
  words: new WordFinder(patterns.map((pattern) => ('words' in pattern ? pattern.words : []))),
});

const ALL_WORDS = -1;

export function has(candidate: PrefilterPattern, text: string, mayHaveWord: boolean): boolean {
  if (candidate instanceof RegExp) return candidate.test(text);
  if ('words' in candidate) return mayHaveWord && candidate.pattern.test(text);
  for (let at = text.indexOf(candidate.at); at >= 0; at = text.indexOf(candidate.at, at + 1)) {
    candidate.pattern.lastIndex = at;
    if (candidate.pattern.test(text)) return true;
  }
  return false;
}

function matchesAny(patterns: PrefilterPattern[], text: string, words = ALL_WORDS): boolean {
  let index = 0;
  for (const pattern of patterns) if (has(pattern, text, (words & WordFinder.bitOf(index++)) !== 0)) return true;
  return false;
}

const MAKES_ANY_CHARACTER: PrefilterPattern[] = [
  { at: '\\', pattern: /\\(?:[ux]|033\[|e\[)/y },
  { at: '#', pattern: /#033\[/y },
  { at: '%', pattern: /%[\da-fA-F]{2}/y },
  { at: '&', pattern: /&(?:#|quot;|apos;|amp;|[lg]t;)/y },
];
/** A JSON number may spell its digits with an exponent. */
const EXPONENT = /\d[eE][+-]?\d+[\s,}\]](?<=[:,[\s][\d.]+[eE].{2,8})/;

/** Whether escapes or exponents may stand for what no pattern would see. */
export const mayHideCharacters = (text: string): boolean =>
  matchesAny(MAKES_ANY_CHARACTER, text) || EXPONENT.test(text);

export function passesPrefilter(
  { patterns, throughEscapes }: Prefilter,
  text: string,
  mayHaveExponent: boolean,
  words = ALL_WORDS,
): boolean {
  if (matchesAny(patterns, text, words)) return true;
  if (!throughEscapes) return false;
  if (mayHaveExponent && EXPONENT.test(text)) return true;
  return matchesAny(MAKES_ANY_CHARACTER, text) && layersOf(text).some((layer) => matchesAny(patterns, layer));
}

export const skipUnlessFound =
  (prefilter: Prefilter | undefined): Precheck =>
  (unparsed) =>
    prefilter && !unparsed.mayContain(prefilter) ? 'same' : undefined;

const touchesColumns = (splice: Splice) =>
  splice.kind === 'keep' ||
  COLUMN_KEYS.has(splice.at.top) ||
  (splice.kind === 'move' && COLUMN_KEYS.has(splice.to.top));

/** For a step whose edits can be made in the bytes. */
export function spliceOr(otherwise: Precheck, splices: (Splice | undefined)[]): Precheck {
  const usable = splices.flatMap((splice) => (splice ? { ...splice, touchesColumns: touchesColumns(splice) } : []));
  if (usable.length < splices.length) return otherwise;
  return (unparsed) => (unparsed.editable ? unparsed.editable.splice(usable) : otherwise(unparsed));
}

const isSpelledOneWay = (text: unknown): text is string => typeof text === 'string' && /^[\w@$#:./ -]+$/.test(text);

/** The prefilter for data that has one of these as a key or a string. Other values, and odd characters, give none. */
export function prefilterOfTexts(texts: unknown[]): Prefilter | undefined {
  if (!texts.every(isSpelledOneWay)) return undefined;
  const spellings = texts.map((text) => text.replace(/[$.]/g, '\\$&').replaceAll('/', String.raw`\\?/`));
  // A producer may write any character as an escape.
  return { patterns: [new RegExp(`"(?:${spellings.join('|')})"`), { at: '\\', pattern: /\\u00[2-7]/y }] };
}

/** The prefilter for a step that does nothing unless one of these paths exists. A number may be an index, and no key. */
export const prefilterOfPaths = (paths: Segment[][]): Prefilter | undefined =>
  prefilterOfTexts(paths.map((segments) => segments.findLast((key) => isSpelledOneWay(key) && /\D/.test(key))));
