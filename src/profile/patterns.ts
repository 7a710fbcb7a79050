import { compare } from '../base/text.js';
import { CRI_PREFIX, wrappedLine } from '../formats/fluent-bit.js';
import { readDocument } from '../json/document.js';
import { isObject, type JsonObject } from '../json/value.js';
import type { ProfiledEvent } from './events.js';
import { looksLikeData } from './field-tree.js';

export interface Pattern {
  logGroup: string;
  pattern: string;
  events: number;
  bytes: number;
}

const WORD_WITH_DIGIT = /(?<!\S)[^\s\d]*\d\S*/g;
const MAX_CHARACTERS = 1000;
const KEPT = 2500;

/** What a JSON event says is its `msg` or `message`. With neither, it is known by its keys. */
function wordingOfData(data: JsonObject): string {
  const said = typeof data.msg === 'string' ? data.msg : data.message;
  if (typeof said === 'string') return said;
  return `{ ${[...new Set(Object.keys(data).map((key) => (looksLikeData(key) ? '<*>' : key)))].join(', ')} }`;
}

function wordingOf({ format, message, data }: ProfiledEvent): string {
  if (format === 'fluent-bit' && data) {
    // Where the line's fields have taken its place, the message still has its text.
    const text = message === undefined ? undefined : wrappedLine(readDocument(message)?.value ?? {})?.log;
    const line = data.log_processed ?? data.log ?? data.message;
    if (isObject(line) && (text === undefined || text.replace(CRI_PREFIX, '').startsWith('{')))
      return wordingOfData(line);
    return (text ?? String(line ?? '')).replace(CRI_PREFIX, '');
  }
  return !data || (message !== undefined && format !== 'json') ? (message ?? '') : wordingOfData(data);
}

export const patternOf = (event: ProfiledEvent): string =>
  wordingOf(event).slice(0, MAX_CHARACTERS).replace(WORD_WITH_DIGIT, '<*>').trimEnd();

interface Counts {
  events: number;
  bytes: number;
  /** The most bytes that it can have had when it was last forgotten. */
  bytesBefore: number;
}

const mostBytesOf = ({ bytes, bytesBefore }: Counts) => bytes + bytesBefore;

/**
 * Counts events by pattern, in bounded memory: when there are too many, the smaller half is forgotten. One that comes
 * back is ranked as if it had been the largest of those, so a large pattern is kept however evenly it is spread.
 */
export class PatternCounts {
  /** By the log group and the pattern, as JSON. That is a new string, which keeps no message from being freed. */
  #counts = new Map<string, Counts>();
  #largestForgotten = 0;

  /** Whether every pattern has been counted in full. */
  get isExact(): boolean {
    return this.#largestForgotten === 0;
  }

  add(logGroup: string, pattern: string, bytes: number): void {
    const key = JSON.stringify([logGroup, pattern]);
    const counts = this.#counts.get(key) ?? { events: 0, bytes: 0, bytesBefore: this.#largestForgotten };
    if (counts.events++ === 0) this.#counts.set(key, counts);
    counts.bytes += bytes;
    if (this.#counts.size <= 2 * KEPT) return;
    const ranked = [...this.#counts].sort(([, a], [, b]) => mostBytesOf(b) - mostBytesOf(a));
    this.#largestForgotten = mostBytesOf(ranked[KEPT]?.[1] ?? counts);
    this.#counts = new Map(ranked.slice(0, KEPT));
  }

  /** Most bytes first. */
  list(): Pattern[] {
    return Array.from(this.#counts, ([key, { events, bytes }]) => {
      const [logGroup, pattern]: [string, string] = JSON.parse(key);
      return { logGroup, pattern: pattern.toWellFormed(), events, bytes };
    }).sort((a, b) => b.bytes - a.bytes || compare(a.pattern, b.pattern));
  }
}
