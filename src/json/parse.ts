import { MAX_DEPTH, MAX_VALUES } from '../base/limits.js';
import { exactNumber } from './number.js';
import { type Json, type JsonObject, setMember } from './value.js';

/** Where and why a text is not JSON. It is returned, not thrown: a stack trace costs more than most parses. */
export class NotJson {
  readonly offset: number;
  readonly cutOff: boolean;
  /** The limit that it is past, if that is why. */
  readonly limit: string | undefined;

  constructor(offset: number, cutOff: boolean, limit: string | undefined) {
    this.offset = offset;
    this.cutOff = cutOff;
    this.limit = limit;
  }

  toString(): string {
    if (this.limit) return this.limit;
    return this.cutOff ? `is cut off after ${this.offset} characters` : `is not JSON from character ${this.offset} on`;
  }
}

/** A member that a later one with the same key hides. `start` to `end` spans it and the comma after it. */
export interface Shadowed {
  start: number;
  end: number;
  value: Json;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids exactly these in a string
const PLAIN_CHARACTERS = /[^"\\\x00-\x1f]*/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

/** Reads JSON values from a text, with exact numbers and well-formed strings. */
export class JsonReader {
  /** Whether an object repeated a key. */
  repeated = false;
  /** With `findShadowed`, the members that were overridden. */
  readonly shadowed: Shadowed[] = [];
  readonly #text: string;
  readonly #findShadowed: boolean;
  #at = 0;
  #values = 0;
  #limit: string | undefined;

  constructor(text: string, { findShadowed = false } = {}) {
    this.#text = text;
    this.#findShadowed = findShadowed;
  }

  /** How much of the text has been read. */
  get offset(): number {
    return this.#at;
  }

  /** Whether only white space is left. */
  get done(): boolean {
    return Number.isNaN(this.#peek());
  }

  /** The next value. */
  next(): Json | NotJson {
    this.#values = 0;
    const value = this.#value(1);
    return value === undefined ? this.#failure() : value;
  }

  /** The one value that the text holds. */
  only(): Json | NotJson {
    const value = this.next();
    return value instanceof NotJson || this.done ? value : this.#failure();
  }

  #failure(): NotJson {
    return new NotJson(this.#at, this.done, this.#limit);
  }

  #peek(): number {
    for (; this.#at < this.#text.length; this.#at++) {
      const code = this.#text.charCodeAt(this.#at);
      if (code !== 0x20 && code !== 0x0a && code !== 0x0d && code !== 0x09) return code;
    }
    return Number.NaN;
  }

  #take(character: string): boolean {
    if (this.#peek() !== character.charCodeAt(0)) return false;
    this.#at++;
    return true;
  }

  #match(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.#text)) return false;
    this.#at = pattern.lastIndex;
    return true;
  }

  #value(depth: number): Json | undefined {
    this.#peek();
    const start = this.#at;
    const first = this.#text[start];
    const opens = first === '{' || first === '[';
    this.#values += opens ? 1 : 0.25;
    if (this.#values > MAX_VALUES) this.#limit = `has more than ${MAX_VALUES} values`;
    if (opens && depth > MAX_DEPTH) this.#limit = `is nested more than ${MAX_DEPTH} levels deep`;
    if (this.#limit) return undefined;

    if (first === '"') return this.#string();
    if (opens) {
      this.#at++;
      return first === '{' ? this.#object(depth) : this.#array(depth);
    }
    if (this.#match(NUMBER)) return exactNumber(this.#text.slice(start, this.#at));
    for (const literal of [true, false, null]) {
      if (this.#text.startsWith(String(literal), start)) {
        this.#at += String(literal).length;
        return literal;
      }
    }
    return undefined;
  }

  #string(): string | undefined {
    const start = this.#at++;
    let escaped = false;
    for (this.#match(PLAIN_CHARACTERS); this.#text[this.#at] !== '"'; this.#match(PLAIN_CHARACTERS)) {
      if (!this.#match(ESCAPE)) return undefined;
      escaped = true;
    }
    this.#at++;
    if (!escaped) return this.#text.slice(start + 1, this.#at - 1);
    const unescaped: string = JSON.parse(this.#text.slice(start, this.#at));
    return unescaped.toWellFormed();
  }

  #array(depth: number): Json[] | undefined {
    const array: Json[] = [];
    if (this.#take(']')) return array;
    do {
      const item = this.#value(depth + 1);
      if (item === undefined) return undefined;
      array.push(item);
    } while (this.#take(','));
    return this.#take(']') ? array : undefined;
  }

  #object(depth: number): JsonObject | undefined {
    const object: JsonObject = {};
    if (this.#take('}')) return object;
    const places = this.#findShadowed ? new Map<string, Shadowed>() : undefined;
    for (;;) {
      const start = this.#at;
      const key = this.#peek() === 0x22 ? this.#string() : undefined;
      const value = key !== undefined && this.#take(':') ? this.#value(depth + 1) : undefined;
      if (key === undefined || value === undefined) return undefined;
      if (Object.hasOwn(object, key)) this.repeated = true;
      setMember(object, key, value);
      const more = this.#take(',');
      const earlier = places?.get(key);
      if (earlier) this.shadowed.push(earlier);
      places?.set(key, { start, end: this.#at, value });
      if (!more) return this.#take('}') ? object : undefined;
    }
  }
}

export const parseJson = (text: string): Json | NotJson => new JsonReader(text).only();
