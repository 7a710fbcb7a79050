import { tokenAt } from './scan.js';
import { quote, stringify } from './stringify.js';
import { isObject, type Json } from './value.js';

/**
 * The text of `after`, in which whatever it shares with `before` keeps the spelling, spacing and order that it has in
 * `text`, the JSON that `before` was read from.
 */
export function stringifyAsLogged(text: string, before: Json, after: Json): string {
  let [result, from, at] = ['', 0, 0];

  function token(): string {
    const found = tokenAt(text, at);
    at = found.end;
    return found.text;
  }

  function skipValue(first: string): void {
    for (let next = first, depth = 0; next !== ''; next = token()) {
      depth += Number(next === '{' || next === '[') - Number(next === '}' || next === ']');
      if (depth === 0) return;
    }
  }

  function replace(start: number, spelling: string): void {
    result += text.slice(from, start) + spelling;
    from = at;
  }

  function visit(old: Json | undefined, now: Json | undefined): void {
    const first = token();
    const start = at - first.length;
    if (old === now) {
      skipValue(first);
    } else if (Array.isArray(old) && Array.isArray(now) && old.length === now.length && old.length > 0) {
      for (const [index, item] of old.entries()) {
        visit(item, now[index]);
        token();
      }
    } else if (isObject(old) && isObject(now) && isSameSize(old, now)) {
      // A key that was masked has kept its place among the keys.
      const newKeys = Object.keys(now);
      const renamed = new Map(Object.keys(old).map((key, index) => [key, newKeys[index] ?? key]));
      for (let count = renamed.size; count > 0; count--) {
        const spelling = token();
        const key = String(JSON.parse(spelling)).toWellFormed();
        const newKey = renamed.get(key) ?? key;
        if (newKey !== key) replace(at - spelling.length, quote(newKey));
        token();
        visit(old[key], now[newKey]);
        token();
      }
    } else {
      skipValue(first);
      replace(start, stringify(now ?? null));
    }
  }

  visit(before, after);
  return result + text.slice(from);
}

function isSameSize(old: object, now: object): boolean {
  const { length } = Object.keys(old);
  const isPlain = Object.getPrototypeOf(now) === Object.prototype && !Object.values(now).includes(undefined);
  return isPlain && length > 0 && length === Object.keys(now).length;
}
