export const REDACTED = '[REDACTED]';

/** A part of a text that is to be hidden. */
export interface Hit {
  start: number;
  end: number;
  /** Where the quote of its key is, for a value that needs quotes around its mask so that its JSON stays JSON. */
  quote?: { start: number; end: number };
}

/**
 * Finds what to hide in a text, in linear time: a pattern either has bounded repeats, or can start only once in a run
 * of characters. `key` is the key that the text is the value of, if it is one.
 */
export type Finder = (text: string, key: string) => Hit[];

/** A pattern to look for. */
export type PrefilterPattern =
  | RegExp
  /** One that starts with a rare character is sticky, and tried only there: three times as fast. */
  | { at: string; pattern: RegExp }
  /** One whose every match has one of these words, in any case, is tried only on events that may have one. */
  | { words: string[]; pattern: Pick<RegExp, 'test'> };

/** One argument of `mask`. */
export interface Mask {
  /** Runs under each layer of escaping, since it depends on the punctuation of the one that it is written in. */
  atEachLayer?: Finder;
  /** Whether `atEachLayer` also runs while a terminal's colour codes are still there. */
  seesColours?: boolean;
  /** Runs once all escaping is off, so that no part of an escape passes for a part of what it finds. */
  innermost?: Finder;
  /** Whether a member's value is to be hidden whole. */
  hides?(key: string, value: unknown): boolean;
  /** With `hides`: false if that is false for any value under this key. */
  hidesUnder?(key: string): boolean;
  /** Wherever it finds anything, one of these matches, as a `Prefilter` says. Without them, it runs on every event. */
  prefilters?: PrefilterPattern[];
}

export const hitOf = ({ index, 0: text }: RegExpExecArray, skip = 0): Hit => ({
  start: index + skip,
  end: index + text.length,
});

/** The matches of a pattern with the g flag. `matchAll` would copy the pattern for each text. */
export function matchesOf(pattern: RegExp, text: string): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    if (match[0] !== '') matches.push(match);
    else pattern.lastIndex += (text.codePointAt(pattern.lastIndex) ?? 0) > 0xffff ? 2 : 1;
  }
  return matches;
}

/** Where a sticky pattern ends if it matches at `at`, or -1. */
export function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

/** In order, with those that overlap as one. */
export function merged(hits: Hit[]): Hit[] {
  const all: Hit[] = [];
  for (const hit of hits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    const last = all.at(-1);
    if (!last || hit.start >= last.end) all.push(hit);
    else if (hit.end > last.end) all[all.length - 1] = { ...last, end: hit.end };
  }
  return all;
}

export function hide(text: string, hits: Hit[]): string {
  if (hits.length === 0) return text;
  // Joined, since a string that was built up would keep a node for each of its parts.
  const parts: string[] = [];
  let from = 0;
  for (const { start, end, quote } of merged(hits)) {
    const quotation = quote ? text.slice(quote.start, quote.end) : '';
    parts.push(text.slice(from, start), quotation, REDACTED, quotation);
    from = end;
  }
  return [...parts, text.slice(from)].join('');
}

const LABEL = /([A-Za-z][\w.]{0,39})["']?\s{0,2}(?:[:=#]|=>|is)?\s{0,2}["'[(]{0,2}[-_/]?$/;

/** The word that says what a value is: the one just before it, or its key. */
export const labelBefore = (text: string, at: number, key: string): string =>
  at === 0 ? key : (LABEL.exec(text.slice(Math.max(0, at - 48), at))?.[1] ?? '');
