import { type JsonDocument, readDocument, readWithNonNumbers } from '../json/document.js';
import { isObject } from '../json/value.js';
import { levelIn, requestIdIn } from './fields.js';
import type { Parsed, Parser } from './parser.js';

export const fromDocument = (document: JsonDocument): Parsed => ({
  format: 'json',
  level: levelIn(document.value),
  requestId: requestIdIn(document.value),
  data: document.text,
  document,
  isWholeMessage: document.shadowed.length === 0,
});

/** The message is kept, since `data` is not quite what it says. */
export const parseWithNonNumbers: Parser = (message) => {
  const document = readWithNonNumbers(message);
  return document && { ...fromDocument(document), isWholeMessage: false };
};

export const parseJsonMessage: Parser = (message) => {
  const document = readDocument(message);
  return document ? fromDocument(document) : parseWithNonNumbers(message);
};

/** An array of objects. Its elements are `data.items`, and the level or request id of one is not that of all. */
export const parseJsonArray: Parser = (message) => {
  const parsed = /^\s*\[\s*\{/.test(message) ? parseJsonMessage(`{"items":${message.trim()}}`) : undefined;
  const { items, ...others } = parsed?.document?.value ?? {};
  // `[{}],"a":[]` is no array, though it makes an object here.
  const isArray = Array.isArray(items) && items.every(isObject) && Object.keys(others).length === 0;
  return parsed && isArray ? { ...parsed, format: 'json-array' } : undefined;
};
