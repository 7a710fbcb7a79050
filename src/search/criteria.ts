import { messageOf, UsageError } from '../base/errors.js';
import { globMatcher } from '../base/glob.js';
import type { TimeRange } from '../base/time.js';
import { type AskedWord, COLOUR, requestWord, wordsIn } from '../lake/index/words.js';
import { SCHEMA_ERROR } from '../rows/layout.js';
import { readRow } from '../rows/texts.js';
import { meetsAll, parseCondition, spelledValues } from './where.js';

/** What a search looks for. It is plain data, so that it can be sent to a thread. */
export interface SearchCriteria extends TimeRange {
  texts: string[];
  word?: boolean;
  regex?: boolean;
  levels?: string[];
  request?: string;
  /** Only rows that have failed a `check`. */
  invalid?: boolean;
  /** Each is a path, an operator and a value. */
  where?: string[];
  /** Globs of log groups, and of log streams. */
  only?: string[];
  streams?: string[];
  /** They are not redacted, and are no rows, so they are searched only when asked for. */
  deadLetters?: boolean;
}

export const asLiteral = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');

/** People escape any punctuation, as grep allows. A Unicode pattern does not. */
const withoutIdleEscapes = (pattern: string) =>
  pattern.replace(/\\(.)/gsu, (sequence, character: string) =>
    /\w/.test(character) ? sequence : `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );

/** A pattern for each text. */
export function patternsOf({ texts, word, regex }: SearchCriteria): RegExp[] {
  return texts.map((text) => {
    try {
      const { source } = new RegExp(regex ? withoutIdleEscapes(text) : asLiteral(text), 'u');
      return new RegExp(
        word ? String.raw`(?:(?<![\p{L}\p{N}])|(?<=${COLOUR}))(?:${source})(?![\p{L}\p{N}])` : source,
        'iu',
      );
    } catch (cause) {
      const why = messageOf(cause).split(': ').at(-1);
      throw new UsageError(`"${text}" is no regular expression (${why}). Mend it, or leave out --regex.`, { cause });
    }
  });
}

/** Parses a row. Gives its time if it meets the criteria, and otherwise undefined. */
export function rowTest(criteria: SearchCriteria): (line: Buffer) => number | undefined {
  const { since, until, levels, request, only, invalid } = criteria;
  const [patterns, wantsGroup] = [patternsOf(criteria), globMatcher(only ?? ['*'])];
  const wantsStream = globMatcher(criteria.streams ?? ['*']);
  const conditions = criteria.where?.map(parseCondition) ?? [];
  return (line) => {
    const { columns, data, texts } = readRow(line);
    const { timestamp, level, request_id, log_group, message } = columns;
    const time = Date.parse(String(timestamp));
    if (time < since || time >= until || !wantsGroup(typeof log_group === 'string' ? log_group : undefined))
      return undefined;
    if ((levels && !levels.includes(String(level))) || (request !== undefined && request_id !== request))
      return undefined;
    if (!wantsStream(String(columns.log_stream ?? ''))) return undefined;
    if (invalid && columns[SCHEMA_ERROR] === undefined) return undefined;
    const missing = patterns.filter((pattern) => typeof message !== 'string' || !pattern.test(message));
    const all = missing.length > 0 ? texts() : [];
    const hasTexts = missing.every((pattern) => all.some((text) => pattern.test(text)));
    return hasTexts && meetsAll(data, conditions) ? time : undefined;
  };
}

/** Each word costs one request for each object that the earlier words have not ruled out. */
const MAX_WORDS = 4;

/** Words that every row in the answer has, the rarest first as far as their length tells. */
export function wordsToAsk({ texts, word, regex, request, where }: SearchCriteria): AskedWord[] {
  // The index has no word that starts with the end of a colour code.
  const values = spelledValues(where).filter((value) => !value.includes('\x1b'));
  const words = new Set([...(word && !regex ? texts : []), ...values].flatMap(wordsIn));
  const first = new Set(texts.map((text) => wordsIn(text)[0]));
  const byLength = [...words]
    .sort((a, b) => b.length - a.length)
    .map((text) => ({ text, mayFollowColour: first.has(text) }));
  const id = request === undefined ? [] : [{ text: requestWord(request), mayFollowColour: false }];
  return [...id, ...byLength].slice(0, MAX_WORDS);
}
