import { refuse, type Written } from './syntax.js';

const BLANKS = /(?:\s|#[^\n]*)*/y;
const TOKEN = /[\p{L}\p{N}_@$.]+|./suy;

/** Reads a query from left to right. Only the parser knows whether a `/` divides or starts a pattern, so it asks. */
export class Scanner {
  readonly #query: string;
  /** Where the next token starts, and where the last one ended. */
  at = 0;
  #end = 0;

  constructor(query: string) {
    this.#query = query;
    this.take(/(?:)/y);
  }

  /** The match of a sticky pattern at the next token. */
  peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.#query);
  }

  take(pattern: RegExp): string | undefined {
    const [text] = this.peek(pattern) ?? [];
    if (text === undefined) return undefined;
    this.at = this.#end = this.at + text.length;
    this.at += this.peek(BLANKS)?.[0].length ?? 0;
    return text;
  }

  /** Takes one of these words, in any letter case, and gives it in lower case. */
  word(words: string): string | undefined {
    return this.take(new RegExp(String.raw`(?:${words})(?![\p{L}\p{N}_@$.])`, 'iuy'))?.toLowerCase();
  }

  get next(): Written {
    return { at: this.at, text: this.peek(TOKEN)?.[0] ?? '' };
  }

  since(at: number): Written {
    return { at, text: this.#query.slice(at, this.#end) };
  }

  expected(what: string): never {
    return refuse(this.next, `expected ${what}, but ${this.next.text ? `found ${this.next.text}` : 'the query ends'}`);
  }
}
