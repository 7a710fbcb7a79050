import { remembered } from '../../base/remembered.js';
import { stringify } from '../../json/stringify.js';
import { isNumber, isObject, type Json, type JsonObject, member, setMember } from '../../json/value.js';
import { throughEscapes } from './escapes.js';
import { type Hit, hide, type Mask, merged, REDACTED } from './finder.js';
import { isValueOf } from './key-names.js';
import { type PrintedValue, printedValues, unescaped } from './printed-values.js';

/** How the matches in the message masked the data's values: by the value's text, with the keys that it had. */
type MaskedValues = Map<string, { masked: string; keys: Set<string>; alsoInTheClear: boolean }>;

const ENTRY_NAMES = ['name', 'Name', 'key', 'Key', 'ParameterKey', 'Type'];
const ENTRY_VALUE = /^(?:Parameter)?value$/i;
const MAX_NESTING = 4;
const MAX_COMPARED = 16;

/** The hits that touch each value, cut to it and counted from its start. Both lists are in order. */
function* overlaps(values: PrintedValue[], hits: Hit[]): Generator<[PrintedValue, Hit[]]> {
  let next = 0;
  for (const value of values) {
    while ((hits[next]?.end ?? Infinity) <= value.start) next++;
    const own: Hit[] = [];
    for (let hit = hits[next], index = next; hit && hit.start < value.end; hit = hits[++index]) {
      own.push({ start: Math.max(hit.start - value.start, 0), end: Math.min(hit.end, value.end) - value.start });
    }
    yield [value, own];
  }
}

/** A match that starts in a JSON value is about that value, however far `\S+` runs on in the message. */
function clipped(hits: Hit[], values: PrintedValue[]): Hit[] {
  let next = 0;
  return hits.map((hit) => {
    while ((values[next]?.end ?? Infinity) <= hit.start) next++;
    const value = values[next];
    return value?.isJson && value.start - 1 <= hit.start && hit.end > value.end + 1 ? { ...hit, end: value.end } : hit;
  });
}

const withoutSpaces = (json: string) => json.replace(/([:,]) /g, '$1');

/** Whether a masked message is the JSON of the masked data. Then neither has anything to learn from the other. */
function spells(message: string, data: JsonObject = {}): boolean {
  const json = stringify(data);
  return message === json || withoutSpaces(message) === withoutSpaces(json);
}

/** Applies masks to text, to data, and to a message and its data alike. */
export function masker(masks: Mask[]) {
  const find = throughEscapes(masks);
  const tests = masks.flatMap(({ hides }) => hides ?? []);
  const mayHide = remembered((key) => masks.some(({ hidesUnder }) => hidesUnder?.(key)));
  const hides = (key: string, value: unknown) =>
    tests.length > 0 && mayHide(key) && tests.some((test) => test(key, value));
  const isEntryValue = remembered((key) => ENTRY_VALUE.test(key));
  const text = (given: string, key = '') => hide(given, find(given, key));

  const keyText = remembered((key) => text(key));

  /** What has nothing to mask is returned as it is, so that it keeps its producer's text. */
  function value(given: Json, key: string, maskedValues: MaskedValues | undefined, isInList = false): Json {
    if (hides(key, given)) return REDACTED;
    if (typeof given === 'string' || isNumber(given)) {
      const known = maskedValues?.get(String(given));
      const replaced = known && (known.keys.has(key) || !known.alsoInTheClear) ? known.masked : given;
      return typeof replaced === 'string' ? text(replaced, key) : replaced;
    }
    if (!Array.isArray(given)) return isObject(given) ? data(given, maskedValues) : given;
    const arePairs = (isInList && given.length === 2) || /^raw_?headers$/i.test(key);
    const items = given.map((item, index) => {
      const name = given[index - 1];
      const isItsValue =
        typeof name === 'string' && (arePairs ? index % 2 === 1 : typeof item === 'string' && isValueOf(name, item));
      return isItsValue && hides(name, item) ? REDACTED : value(item, key, maskedValues, true);
    });
    return items.every((item, index) => item === given[index]) ? given : items;
  }

  function data(given: JsonObject, maskedValues?: MaskedValues): JsonObject {
    const copy: JsonObject = {};
    let same = true;
    let clashes = 1;
    for (const key of Object.keys(given)) {
      const item = given[key] as Json;
      const labels = isEntryValue(key) ? ENTRY_NAMES.map((name) => member(given, name)) : [];
      const maskedKey = keyText(key);
      const maskedItem = labels.some((label) => typeof label === 'string' && hides(label, item))
        ? REDACTED
        : value(item, key, maskedValues);
      same &&= maskedKey === key && maskedItem === item;
      let free = maskedKey;
      while (Object.hasOwn(copy, free)) free = `${maskedKey}${++clashes}`;
      setMember(copy, free, maskedItem);
    }
    return same ? given : copy;
  }

  /** Adds to `maskedValues` what the hits cover of each value, and returns the hits with what only the values showed. */
  function align(
    message: string,
    found: Hit[],
    format: string,
    originalData: JsonObject,
    maskedValues: MaskedValues,
    depth = 0,
  ): Hit[] {
    const values = printedValues(message, format, originalData);
    const hits = clipped(merged(found), values);
    const inTheClear: string[] = [];
    const more: Hit[] = [];
    for (const [{ key, start, end, isJson }, covered] of overlaps(values, hits)) {
      const written = message.slice(start, end);
      const plain = isJson || format === 'logfmt' ? unescaped(written) : written;
      // Fluent Bit's line has fields of its own.
      if (format === 'fluent-bit' && (key === 'log' || key === 'message') && depth < MAX_NESTING) {
        const inner = member(originalData, key);
        const notation = plain.includes('{"') ? 'json' : plain.includes('=') ? 'logfmt' : 'text';
        if (isObject(inner)) align(plain, find(plain, key), notation, inner, maskedValues, depth + 1);
      }
      if (covered.length === 0) {
        inTheClear.push(plain);
        const isNumeral = isJson && message[start - 1] !== '"';
        if (isNumeral) continue;
        const own = hides(key, plain) ? [{ start: 0, end: plain.length }] : find(plain, key);
        if (own.length > 0 && plain !== written) more.push({ start, end });
        else for (const hit of own) more.push({ start: start + hit.start, end: start + hit.end });
      } else if (!hides(key, plain) && (!isJson || text(plain, key) === plain)) {
        const masked = plain === written ? hide(plain, covered) : unescaped(hide(written, covered));
        const known = maskedValues.get(plain) ?? { masked, keys: new Set(), alsoInTheClear: false };
        maskedValues
          .set(plain, { ...known, masked: known.masked === masked ? masked : REDACTED })
          .get(plain)
          ?.keys.add(key);
      }
    }
    for (const plain of inTheClear) {
      const known = maskedValues.get(plain);
      if (known) known.alsoInTheClear = true;
    }
    return hits.concat(more);
  }

  /**
   * Masks a message and what was parsed from it, so that neither shows what the other hides. `mayShowMore` says that the
   * message has values that the data lacks, and `isReshaped` that steps have moved the values since.
   */
  function both(
    message: string,
    format: string,
    originalData: JsonObject | undefined,
    mayShowMore: boolean,
    isReshaped: boolean,
  ) {
    const found = find(message, '');
    const alone = originalData && data(originalData);
    const masked = hide(message, found);
    const isUntouched = found.length === 0 && alone === originalData;
    const isGone = (secret: string) => !secret.includes('"') && !masked.includes(secret);
    const agree = () =>
      format === 'json' &&
      !isReshaped &&
      found.length < MAX_COMPARED &&
      found.every(({ start, end }) => isGone(message.slice(start, end))) &&
      spells(masked, alone);
    if (!originalData || (!mayShowMore && (isUntouched || agree()))) {
      return { message: masked, originalData: alone, maskedValues: undefined };
    }
    const maskedValues: MaskedValues = new Map();
    const hits = align(message, found, format, originalData, maskedValues);
    return {
      message: hide(message, hits),
      originalData: maskedValues.size > 0 ? data(originalData, maskedValues) : alone,
      maskedValues,
    };
  }

  return { text, data, both };
}
