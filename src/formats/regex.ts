import { UsageError } from '../base/errors.js';
import { stringify } from '../json/stringify.js';
import { type JsonObject, setMember } from '../json/value.js';
import { fromDocument } from './json.js';
import type { Parser } from './parser.js';

/** A parser whose named groups become the fields. Unless it may match `anywhere`, it must cover the whole line. */
export function regexParser(pattern: RegExp, { anywhere = false } = {}): Parser {
  if (!new RegExp(`${pattern.source}|`, pattern.flags).exec('')?.groups) {
    throw new UsageError('the pattern has no named group. Name what it captures, as in /(?<user>\\w+) signed in/');
  }
  const flags = pattern.flags.replace(/[gy]/g, '');
  const whole = anywhere
    ? new RegExp(pattern.source, flags)
    : new RegExp(String.raw`(?:${pattern.source})[\r\n]*(?![\s\S])`, `${flags}y`);
  return (message) => {
    whole.lastIndex = 0;
    const groups = whole.exec(message)?.groups;
    if (!groups) return undefined;
    const value: JsonObject = {};
    for (const [key, text] of Object.entries(groups)) if (text !== undefined) setMember(value, key, text);
    return { ...fromDocument({ value, text: stringify(value), shadowed: [] }), format: 'regex', isWholeMessage: false };
  };
}
