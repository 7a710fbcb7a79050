import { endOf, type Finder, type Hit, type Mask, type PrefilterPattern, REDACTED } from './finder.js';
import {
  isCount,
  isFolder,
  isSecretsArn,
  isValueOf,
  type KeyNames,
  LOOK_BACK,
  memberTest,
  saysNothing,
} from './key-names.js';
import { isProse, type PrintedKey } from './prose.js';
import { afterBracket, BARE, closingQuote, isQuote } from './value-end.js';

// Finds the values of keys in text, however it prints them.

const { raw } = String;

const GAP = raw`(?:,\s{0,80}|\s{1,80})`;
const OTHER_MEMBER = raw`["']?(?!name|key)\w{1,32}["']?\s?[:=]\s?(?:"[^"\n]{0,200}"|'[^'\n]{0,200}'|[\w.-]{1,64})`;

/** What may stand between a key and its value. The first group is the key's closing quote. */
const SEPARATORS = {
  /** `{"name": "DB_PASSWORD", "value": …}`, as environments, parameters and XML attributes have it, perhaps with other members between. */
  entry: raw`["']?(?:${GAP}${OTHER_MEMBER}){0,4}?${GAP}["']?(?:Parameter)?Value["']?\s{0,4}(?::|=>?)\s{0,80}`,
  /** `<name>password</name><value>…` */
  sibling: raw`</\w{1,16}>\s{0,80}<(?:value|string)>`,
  /** PHP's `var_dump` and `serialize`. */
  php: raw`"(?:(?::"[\w\\]{1,80}")?(?::p\w{6,8})?\]=>\s{0,80}(?:string\(\d{1,9}\) (?=")|int(?=\())|;s:\d{1,9}:(?="))`,
  /** JSON, Python, Node.js, Ruby, PHP, Go, YAML, headers, query strings, environments, connection strings. */
  pair: raw`\]?(?:\[\d{0,4}\])?(?:""|["'\x60])?\]?(?:[ \t]{0,32}(?:=>|:=|=(?!=)|:(?!:))[ \t]{0,32}|\s{1,80}:\s{0,80})`,
  /** The next item of a list or a tuple. */
  item: raw`["'],\s{0,80}(?=b?["'\x60]|\d)`,
  element: raw`(?:\s[^<>]{1,400}(?<!/))?>(?=[^<]|<!\[CDATA)`,
  /** `--password x`. */
  space: ' {1,4}',
};
type Separator = keyof typeof SEPARATORS;
const NAMES = Object.keys(SEPARATORS) as Separator[];

const startsLine = (before: string) => /(?:^|[\r\n])(?:[ \t<>*-]{0,32}|export |ENV )$/.test(before);

function endOfBare(printed: PrintedKey): number {
  const { text, before, key, ending, separator, start } = printed;
  const end = (pattern: RegExp) => endOf(pattern, text, start);
  if (/[?&]$/.test(before) && separator === '=') return end(BARE.parameter);
  const special = /^cookie/i.test(ending) ? end(BARE.cookies) : end(BARE.authorization);
  if (special > 0) return special;
  if (isProse(printed)) return -1;
  if (/\n.*value/i.test(separator)) return end(BARE.restOfLine);
  if (/;(?:\w{1,16} )?$/.test(before) || endOf(/[^;=\n]{1,128};[\w ]{1,64}=/y, text, start) > 0) {
    return end(BARE.upToSemicolon);
  }
  if (startsLine(before) && (separator !== '=' || key === key.toUpperCase() || before.includes('\n'))) {
    return end(BARE.restOfLine);
  }
  return Math.max(end(BARE.word), /[,{([]\s?$|[{([]\w{1,64}:\S* $/.test(before) ? end(BARE.field) : -1);
}

/** A quote straight after an unquoted key may close the string that the key is in: `"enter password:", …`. */
const CLOSES_OUTER = /["'`](?:,\s{0,80}["'{]|[}\]](?!\w)|\s{0,8}$| \d{3} | [\w.-]{1,64}=|:)/y;
/** `b'…'`, `SecretStr('…')`, `Some("…")`, `Buffer(2) [ … ]`, `[]string{…}`, `&{…}`. */
const CONSTRUCTOR = /[bruf](?=["'])|(?:\[\]|&)?[A-Za-z][\w.]{0,40}(?:\(\d{1,9}\) (?=[[{])| (?=\{ )|(?=[[{(]))|&(?=\{)/y;
const LINE_BREAK = /\s{1,80}(?=["[{\d])/y;
const BLOCK = /[|>][+-]?\r?\n([ \t]{1,80})[^\r\n]*(?:\r?\n\1[^\r\n]*)*|(?<=\n)(?:[ \t]{0,80}- [^\r\n]*(?:\r?\n|$))+/y;

function inQuotes({ text, separator }: PrintedKey, start: number): Hit | undefined {
  const keyIsQuoted = /["'`]/.test(separator);
  if (!keyIsQuoted && endOf(CLOSES_OUTER, text, start) > 0) return undefined;
  const quote = text.charAt(start);
  // CSV doubles every quote, and Python may triple them.
  const fence = text.startsWith(quote.repeat(3), start) ? quote.repeat(3) : separator.startsWith('""') ? '""' : '';
  if (!fence) return { start: start + 1, end: closingQuote(text, start) };
  const end = text.indexOf(fence, start + fence.length);
  return { start: start + fence.length, end: end < 0 ? text.length : end };
}

function afterPair(printed: PrintedKey): Hit | undefined {
  const { text, separator } = printed;
  const keyQuote = separator.search(/["']/);
  const start = Math.max(printed.start, keyQuote < 0 ? -1 : endOf(LINE_BREAK, text, printed.start));
  // `a= b=1` has an empty value.
  if (separator.startsWith('= ') && endOf(/[\w.-]{1,64}=/y, text, start) > 0) return undefined;
  const opener = Math.max(start, endOf(CONSTRUCTOR, text, start));
  if (isQuote(text[opener])) return inQuotes(printed, opener);

  const at = printed.start - separator.length + keyQuote;
  const quote = keyQuote < 0 || !separator.includes(':') ? undefined : { start: at, end: at + 1 };
  if (/[[{(]/.test(text.charAt(opener))) {
    const end = afterBracket(text, opener);
    if (end < 0 || end === start + 2) return undefined;
    return {
      start,
      end: quote ? end : Math.max(end, /\w/.test(text.charAt(end)) ? endOf(BARE.word, text, end) : end),
      quote,
    };
  }
  const whole = Math.max(endOf(/<[^<>\n]{1,4096}>/y, text, start), endOf(BLOCK, text, start));
  if (whole > 0) return { start, end: whole };
  const scalar = quote ? endOf(/[\w.+-]+(?=\s{0,80}(?:[,}\]]|$))/y, text, start) : -1;
  return scalar > 0 ? { start, end: scalar, quote } : { start, end: endOfBare({ ...printed, start }) };
}

/** What stands before the value, without the members between the name and that. */
function lastMemberOf(printed: PrintedKey): PrintedKey {
  const { separator } = printed;
  return {
    ...printed,
    separator: /(?:\n\s*)?["']?\w+["']?\s*(?::|=>?)\s*$/.exec(separator.slice(-200))?.[0] ?? separator,
  };
}

const CONTEXT = 64;
const MAX_HEADERS = 2048;

const MAX_ARN = 700;

/** As `secret:` is in `arn:aws:secretsmanager:eu-west-1:111122223333:secret:shop/db`. */
const isInArn = ({ text, start, separator }: PrintedKey) =>
  separator === ':' &&
  /arn:[\w-]{1,32}:[\w*-]{1,64}:[\w:/+=.@!*-]*$/.test(text.slice(Math.max(0, start - MAX_ARN), start));

const VALUES: Record<Separator, (printed: PrintedKey) => Hit | undefined> = {
  entry: (printed) =>
    /(?:name|key|type)["']?\s*(?::|=>?)\s*["']?[\w/:.-]*$/i.test(printed.before)
      ? afterPair(lastMemberOf(printed))
      : undefined,
  sibling: ({ text, before, start }) =>
    /<(?:name|key)>$/i.test(before) ? { start, end: text.indexOf('</', start) } : undefined,
  php({ text, separator, start }) {
    if (text[start] === '(') return { start: start + 1, end: endOf(/-?\d{1,20}/y, text, start + 1) };
    // Its quotes are not escaped. Its length is in bytes, so that many characters reach at least to the end.
    const most = start + 1 + Number(/\d+(?=\D+$)/.exec(separator)?.[0]);
    const end = most < text.length ? text.lastIndexOf('"', most) : text.length;
    return { start: start + 1, end: end > start ? end : closingQuote(text, start) };
  },
  pair: (printed) => (isInArn(printed) ? undefined : afterPair(printed)),
  item(printed) {
    const { text, key, before, start } = printed;
    const isNumber = /\d/.test(text.charAt(start));
    const hit = isNumber ? { start, end: endOf(/[\d.]+/y, text, start) } : afterPair(printed);
    if (!hit || !/["']$/.test(before)) return undefined;
    const after = text.slice(hit.end, hit.end + 80);
    const isInPairs = /[[\]][,\s]*\[\s*b?["']$/.test(before) || /^["']?\s*\],\s*\[/.test(after);
    const isPair =
      /^["']?\s*[)\]]/.test(after) && (/\(b?["']$/.test(before) || (isInPairs && /\[\s*b?["']$/.test(before)));
    if (isPair || isNumber) return isPair ? hit : undefined;
    // A key of an object is followed by a colon, and is no value of the string before it.
    if (/^["']\s?(?::|=>)/.test(after)) return undefined;
    const isHeader = /raw_?headers\W{0,8}\[[^\]]*$/i.test(text.slice(Math.max(0, start - MAX_HEADERS), start));
    return isHeader || isValueOf(key, text.slice(hit.start, Math.min(hit.end, hit.start + CONTEXT))) ? hit : undefined;
  },
  element({ text, before, start }) {
    const end = text.indexOf('</', start);
    return /<(?:\w{1,32}:)?$/.test(before) && /^\s*\S/.test(text.slice(start, start + 80)) && end > 0
      ? { start, end }
      : undefined;
  },
  space(printed) {
    const { text, key, start } = printed;
    if (!key.startsWith('--') || text[start] === '-') return undefined;
    if (isQuote(text[start])) return inQuotes(printed, start);
    return /^(?:is|was|flag|option|must|not|or|and)\b /.test(text.slice(start, start + 8))
      ? undefined
      : { start, end: endOf(BARE.word, text, start) };
  },
};

const isKeyCharacter = (character: string | undefined) => character !== undefined && /[\w.[-]/.test(character);

function keyFinder({ ending, accepts, isWeak }: KeyNames): Finder {
  const pattern = new RegExp(`(${ending})(?:${NAMES.map((name) => `(${SEPARATORS[name]})`).join('|')})`, 'gi');
  return (text) => {
    const hits: Hit[] = [];
    pattern.lastIndex = 0;
    for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
      const { index, 0: whole, 1: found = '' } = match;
      const [separator, start] = [whole.slice(found.length), index + whole.length];
      const kind = NAMES.find((_, group) => match[group + 2] !== undefined);
      pattern.lastIndex = index + 1;
      if (!kind || !accepts(text, index, found)) continue;

      let keyStart = index;
      while (index - keyStart < 2 * CONTEXT && isKeyCharacter(text[keyStart - 1])) keyStart--;
      while (text[keyStart] === '[') keyStart++;
      const before = text.slice(Math.max(0, keyStart - CONTEXT), keyStart);
      const key = text.slice(keyStart, index + found.length);
      const hit = VALUES[kind]({ text, before, key, ending: found, separator, start });
      if (!hit || hit.end <= hit.start) continue;

      const value = text.slice(hit.start, Math.min(hit.end, hit.start + CONTEXT));
      const isBare = !isQuote(text[hit.start - 1]);
      if (isSecretsArn(text.slice(hit.start, hit.end)) || isFolder(found, value) || (isWeak(found) && isCount(value)))
        continue;
      if (isBare ? !saysNothing(value) : value !== REDACTED) hits.push(hit);
      pattern.lastIndex = hit.end;
    }
    return hits;
  };
}

/** Where an escape or a byte of UTF-8 is in sight, the bytes before a key are not the characters before it. */
const MAY_MISLEAD = /[\\\x80-\uffff]/;

function prefilterOf({ ending, words, accepts }: KeyNames): PrefilterPattern {
  // One space and a word can follow a key only in a flag or before another member.
  const source = raw`(${ending})(?:[^\w ]| \W| (?<=--\S{1,256} )| [\w:]{1,64}=| \w{1,32} ?:)`;
  if (!words) return new RegExp(source, 'i');
  const pattern = new RegExp(source, 'gi');
  function test(text: string): boolean {
    pattern.lastIndex = 0;
    for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
      const { index, 1: found = '' } = match;
      if (accepts(text, index, found) || MAY_MISLEAD.test(text.slice(Math.max(0, index - LOOK_BACK), index)))
        return true;
      pattern.lastIndex = index + 1;
    }
    return false;
  }
  return { words, pattern: { test } };
}

/** Hides the values of these keys, in `data` and wherever they are printed. */
export const byKey = (names: KeyNames, hides = memberTest(names)): Mask => ({
  atEachLayer: keyFinder(names),
  hides,
  hidesUnder: (key) => hides(key, 'any text'),
  // A name with odd characters has more than one spelling.
  prefilters: names.isPlain ? [prefilterOf(names)] : undefined,
});
