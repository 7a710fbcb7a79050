import { withoutSystemFields } from '../decode/envelope.js';
import type { Parse } from '../formats/formats.js';
import type { Parsed } from '../formats/parser.js';
import { NotJson, parseJson } from '../json/parse.js';
import { stringify } from '../json/stringify.js';
import { isObject, type JsonObject } from '../json/value.js';

/** A parser's `data` as a value. */
export function dataOf({ document, data }: Parsed): JsonObject | undefined {
  if (document || data === undefined) return document?.value;
  const value = parseJson(data);
  return value instanceof NotJson || !isObject(value) ? undefined : value;
}

/** Parses a message, and adds the fields that a subscription filter extracted, unless the message is JSON itself. */
export function parseWithFields(parse: Parse, message: string, extractedFields: JsonObject | undefined): Parsed {
  const parsed = parse(message);
  const extracted = extractedFields && withoutSystemFields(extractedFields);
  if (!extracted || parsed.format === 'json' || parsed.whole) return parsed;
  const own = dataOf(parsed);
  if (own && parsed.document && parsed.format === 'lambda') return parsed;
  const value = { ...extracted, ...own };
  const text = stringify(value);
  const echoes = own && Object.keys(extracted).filter((key) => !Object.hasOwn(own, key));
  return { ...parsed, echoes, data: text, document: { value, text, shadowed: parsed.document?.shadowed ?? [] } };
}
