import { createHmac } from 'node:crypto';
import { digest } from '../base/digest.js';
import { UsageError } from '../base/errors.js';
import type { Path } from '../json/path.js';
import { textOf } from '../json/stringify.js';
import type { Json } from '../json/value.js';
import { editAt, editData, replaceAt, spliceAt, spliceBy } from './edit.js';
import { REDACTED } from './mask/finder.js';
import { type BuiltInStep, defineStep } from './step.js';

/** Replaces the values at these paths with "[REDACTED]". */
export const redact = (...paths: Path[]): BuiltInStep =>
  defineStep({
    name: 'redact',
    paths,
    hides: 'on purpose',
    splices: paths.map((path) => spliceAt(path, REDACTED)),
    run: editData(...paths.map((path) => replaceAt(path, REDACTED))),
  });

/**
 * Replaces values with their SHA-256 in hex, or with `key`, their HMAC-SHA-256. Without a key, whoever can guess a
 * value can confirm it. `null` stays.
 */
export function hash(paths: Path | Path[], options: { key?: string | undefined } = {}): BuiltInStep {
  const { key } = options;
  // An environment variable that is not set must not quietly turn a keyed hash into a plain one.
  if ('key' in options && !key) throw new UsageError('hash was given an empty key. Is its environment variable set?');
  const sum = (text: string) => (key ? createHmac('sha256', key).update(text).digest('hex') : digest(text, 64));
  const hashed = (value: Json) => (value === null ? null : sum(textOf(value)));
  const all = [paths].flat();
  return defineStep({
    name: 'hash',
    given: key,
    paths: all,
    hides: 'on purpose',
    splices: all.map((path) => spliceBy(path, hashed)),
    run: editData(...all.map((path) => editAt(path, hashed))),
  });
}
