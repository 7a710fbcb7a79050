import { tokensOf } from '../json/scan.js';
import type { JsonObject } from '../json/value.js';
import { columnsOf } from './layout.js';

/** Every value in a JSON text, and no key: a string without its escapes, and anything else as it is written. */
export const valuesIn = (json: string): string[] =>
  tokensOf(json)
    .filter((token, index, tokens) => !'{}[],:'.includes(token.charAt(0)) && tokens[index + 1] !== ':')
    .map((token) => (token[0] !== '"' ? token : token.includes('\\') ? JSON.parse(token) : token.slice(1, -1)));

/** A row's columns, the JSON of its data, and the texts in which a search looks: its message and the values of its data. */
export function readRow(line: Buffer): { columns: JsonObject; data: Buffer | undefined; texts(): string[] } {
  const { columns, data } = columnsOf(line, false);
  const message = typeof columns.message === 'string' ? [columns.message] : [];
  return { columns, data, texts: () => (data ? message.concat(valuesIn(data.toString())) : message) };
}
