import { UsageError } from '../base/errors.js';

/** A piece of the query: where it starts, and how it was written. */
export interface Written {
  at: number;
  text: string;
}

/** A field. Its `keys` are the parts of its name, without backticks. */
export type Field = Written & { type: 'field'; keys: string[] };
export type Literal = Written & { type: 'string' | 'number' | 'pattern'; value: string };
/** An operator is a call too, with its sign or word as the name. */
export type Call = Written & { type: 'call'; name: string; args: Expression[] };
export type Expression = Field | Literal | Call;

/** An expression and its column's name: the alias, or else the expression as it was written. */
export interface Named {
  expression: Expression;
  name: string;
}

export interface SortKey {
  expression: Expression;
  isDescending: boolean;
}

export type Command =
  | { type: 'fields' | 'display' | 'dedup'; items: Named[] }
  | { type: 'filter' | 'pattern'; expression: Expression }
  | { type: 'stats'; items: Named[]; by: Named[] }
  | { type: 'sort'; keys: SortKey[] }
  | { type: 'limit'; count: number }
  | { type: 'parse'; input: Expression; pattern: Literal; names: string[] }
  | { type: 'source'; names: string[]; prefixes: string[]; accounts: string[] };

export class QueryError extends UsageError {
  readonly place: Written;

  constructor(place: Written, message: string) {
    super(message);
    this.place = place;
  }
}

export function refuse(place: Written, message: string): never {
  throw new QueryError(place, message);
}

export const quotedText = (given: Expression): string =>
  given.type === 'string' ? given.value : refuse(given, `${given.text} must be a text in quotes`);
