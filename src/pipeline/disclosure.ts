import type { Parse } from '../formats/formats.js';
import type { Parsed } from '../formats/parser.js';
import { isObject, type Json } from '../json/value.js';
import { type LogEvent, wasConcealed } from '../steps/step.js';
import { dataOf } from './fields.js';

// A message repeats its fields, so it can give away what a rule took out of `data`. No list of paths is kept for
// this, since a user's own step would not be on it: the values themselves are compared.

function forEachLeaf(value: Json | undefined, visit: (text: string) => void): void {
  if (Array.isArray(value) || isObject(value)) for (const item of Object.values(value)) forEachLeaf(item, visit);
  else if (value !== undefined && value !== null && value !== '') visit(String(value));
}

/** Whether `after` holds every value of `before`, as often, under whatever keys. */
function keepsAll(before: Json | undefined, after: Json | undefined): boolean {
  const missing = new Map<string, number>();
  forEachLeaf(before, (text) => missing.set(text, (missing.get(text) ?? 0) + 1));
  forEachLeaf(after, (text) => missing.set(text, (missing.get(text) ?? 0) - 1));
  return [...missing.values()].every((count) => count <= 0);
}

/** The message for the row of an event that rules have worked on, if the row may have one. */
export function messageAfterRules(parse: Parse, parsed: Parsed, before: LogEvent, after: LogEvent): string | undefined {
  if (parsed.whole) return undefined;
  // Steps never saw the values under a repeated key, so they cannot have hidden them.
  if (parsed.document?.shadowed.length && wasConcealed(after)) return undefined;
  if (keepsAll(before.data, after.data)) return after.message;
  if (after.message === before.message) return undefined;

  // Both were masked. The message may stay if all that can still be read from it is in the data too.
  const readable = dataOf(parse(after.message));
  const allReadable = Object.keys(readable ?? {}).length === Object.keys(before.data ?? {}).length;
  return allReadable && keepsAll(readable, after.data) ? after.message : undefined;
}
