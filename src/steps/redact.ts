import { createHmac } from 'node:crypto';
import { digest } from '../base/digest.js';
import { UsageError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import type { Path } from '../json/path.js';
import { stringify, textOf } from '../json/stringify.js';
import { isObject, type Json, type JsonObject, setMember } from '../json/value.js';
import { concealing, traceOf, withTrace } from './conceal.js';
import { MASKS, REDACTED, type SecretKind } from './secrets.js';
import { adopt, type BuiltInStep, builtIn, editAll, editPath } from './step.js';

const replaceAt = (paths: Path[], replace: (value: Json) => Json): BuiltInStep =>
  builtIn(concealing(editAll(paths.map((path) => editPath(path, replace)))));

/** Replaces the values at these paths with "[REDACTED]". */
export const redact = (...paths: Path[]): BuiltInStep => replaceAt(paths, () => REDACTED);

/**
 * Replaces values with their SHA-256 in hex, or with `key`, their HMAC-SHA-256. Without a key, whoever can guess a
 * value can confirm it. `null` stays.
 */
export function hash(paths: Path | Path[], options: { key?: string | undefined } = {}): BuiltInStep {
  const { key } = options;
  // An environment variable that is not set must not quietly turn a keyed hash into a plain one.
  if ('key' in options && !key) throw new UsageError('hash was given an empty key. Is its environment variable set?');
  const sum = (text: string) => (key ? createHmac('sha256', key).update(text).digest('hex') : digest(text, 64));
  return replaceAt([paths].flat(), (value) => (value === null ? null : sum(textOf(value))));
}

function masker(kind: SecretKind | RegExp): (text: string) => string {
  if (kind instanceof RegExp) {
    const everywhere = new RegExp(kind.source, `${kind.flags.replace(/[gy]/g, '')}g`);
    return (text) => text.replace(everywhere, (match) => match && REDACTED);
  }
  if (!Object.hasOwn(MASKS, kind)) {
    throw new UsageError(`mask knows no "${kind}". ${suggest(String(kind), Object.keys(MASKS))}`);
  }
  return MASKS[kind];
}

/** Masks strings and keys. What has nothing to mask is returned as it is, so that it keeps its producer's text. */
function maskValue(value: Json, maskText: (text: string) => string): Json {
  if (typeof value === 'string') return maskText(value);
  if (Array.isArray(value)) {
    const items = value.map((item) => maskValue(item, maskText));
    return items.every((item, index) => item === value[index]) ? value : items;
  }
  if (!isObject(value)) return value;
  const copy: JsonObject = {};
  let same = true;
  let clashes = 1;
  for (const [key, item] of Object.entries(value)) {
    const [maskedKey, maskedItem] = [maskText(key), maskValue(item, maskText)];
    same &&= maskedKey === key && maskedItem === item;
    let free = maskedKey;
    while (Object.hasOwn(copy, free)) free = `${maskedKey}${++clashes}`;
    setMember(copy, free, maskedItem);
  }
  return same ? value : copy;
}

const masksIn = (text: string) => text.split(REDACTED).length;

/** Replaces what the patterns find with "[REDACTED]", in the message and in every string and key of the data. */
export function mask(...kinds: (SecretKind | RegExp)[]): BuiltInStep {
  if (kinds.length === 0) {
    throw new UsageError(`mask needs a pattern: a regular expression, or ${Object.keys(MASKS).join(', ')}`);
  }
  const maskers = kinds.map(masker);
  const maskText = (text: string) => maskers.reduce((current, next) => next(current), text);
  const maskData = (data: JsonObject) => adopt(maskValue(data, maskText));

  /** What the message still tells. An escape, or a pattern that is anchored, can hide from the mask what it told before. */
  function stillTold(told: JsonObject, message: string) {
    const masked = maskData(told);
    if (masked === told) return told;
    return message.includes('\\') || masksIn(message) < masksIn(stringify(masked)) ? null : masked;
  }

  return builtIn(
    concealing((event) => {
      const { requestId, data } = event;
      const { told } = traceOf(event);
      const message = maskText(event.message);
      const masked = { ...event, requestId: requestId && maskText(requestId), message, data: data && maskData(data) };
      // Where the message has nothing to mask and the data nothing either, what it tells is as it was.
      const untouched = masked.data === data && message === event.message && told === data;
      return untouched || !told ? masked : withTrace(masked, { concealed: true, told: stillTold(told, message) });
    }),
  );
}
