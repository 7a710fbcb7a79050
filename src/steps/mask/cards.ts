import { isNumber } from '../../json/value.js';
import { type Finder, type Hit, labelBefore, type Mask, matchesOf } from './finder.js';

// One number in ten passes Luhn's check by chance. So a card also needs an issuer's prefix and length, groups as people
// write them, and nothing around it that says that it is something else.

const ISSUERS: Record<string, { prefix: RegExp; lengths: number[] }> = {
  Visa: { prefix: /^4/, lengths: [13, 16, 19] },
  Mastercard: { prefix: /^(?:5[1-5]|222[1-9]|22[3-9]|2[3-6]|27[01]|2720)/, lengths: [16] },
  'American Express': { prefix: /^3[47]/, lengths: [15] },
  'Diners Club': { prefix: /^3(?:0[0-59]|[689])/, lengths: [14, 16] },
  JCB: { prefix: /^35(?:2[89]|[3-8])/, lengths: [16, 19] },
  Discover: { prefix: /^6(?:011|4[4-9]|5)/, lengths: [16, 19] },
  UnionPay: { prefix: /^(?:62|81)/, lengths: [16, 17, 18, 19] },
  Maestro: { prefix: /^(?:50(?:18|20|38)|5893|6304|6759|676[1-3])/, lengths: [13, 14, 15, 16, 17, 18, 19] },
  'Elo, Mir, RuPay, Troy and others at home': { prefix: /^(?:50|56|60|63[67]|220[0-5]|9792)/, lengths: [16] },
};

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (let index = 0; index < digits.length; index++) {
    const digit = Number(digits[digits.length - 1 - index]) * (index % 2 ? 2 : 1);
    sum += digit > 9 ? digit - 9 : digit;
  }
  return sum % 10 === 0;
}

const isCard = (digits: string) =>
  passesLuhn(digits) &&
  Object.values(ISSUERS).some(({ prefix, lengths }) => lengths.includes(digits.length) && prefix.test(digits));

const SAYS_CARD = /card(?!inal)(?<!discard|wildcard)|(?<![a-z])(?:cc|pan)(?:num|no|n)?(?![a-z])|^cc(?=num)/i;
const saysCard = (label: string) => SAYS_CARD.test(label.replace(/(?<=[a-z])(?=[A-Z])/g, '_'));
const SAYS_OTHER = /trace|span|parent|blk|block|segment|offset|inode|cursor|snowflake|nanos|micros|bytes/i;
const SAYS_ID = /(?:id|seq|sequence|time|ts|size|hash)$/i;

const WHOLE = /(?<!\d|\d\.)[2-9]\d{12,18}(?!\d|\.\d)/g;
/** A hex id that has a long run of digits, or one of the parts of such an id. */
const HEX_BEFORE = /(?:\d[a-f]{1,16}|^[a-f]{1,16}|[^a-z][a-f]{1,16}|[\da-f]{8}-|\d[a-f]{0,7}-)$/i;
const HEX_AFTER = /^[a-f][\da-f]*(?![a-z])/i;
const KEY_BEFORE = /["']:\s?-?$/;

const findWhole: Finder = (text, key) =>
  matchesOf(WHOLE, text).flatMap(({ index: start, 0: digits }): Hit | [] => {
    if (!isCard(digits)) return [];
    const end = start + digits.length;
    const [before, label] = [text.slice(Math.max(0, start - 24), start), labelBefore(text, start, key)];
    const afterKey = KEY_BEFORE.exec(before);
    const isJsonNumber = afterKey !== null && /^\s?[,}]/.test(text.slice(end, end + 2));
    if (saysCard(label)) {
      const quote = start - (afterKey?.[0].length ?? 0);
      return { start, end, quote: isJsonNumber ? { start: quote, end: quote + 1 } : undefined };
    }
    if (isJsonNumber || SAYS_OTHER.test(label)) return [];
    if (HEX_BEFORE.test(before) || HEX_AFTER.test(text.slice(end, end + 24))) return [];
    // Most ids of 64 bits have 17 to 19 digits, and few cards do.
    const isUsual = digits.length === 15 || digits.length === 16;
    return isUsual || !(SAYS_ID.test(label) || /[-_/]$/.test(before)) ? { start, end } : [];
  });

const GROUPED = /(?<!\d)\d{4,8}([ \u00a0\u2009\u202f]{1,2}|[+._\u2013-]| - )\d{3,13}(?!\d)(?:\1\d{1,6}(?!\d)){0,64}/g;
/** The lengths of the groups, the longest card first. */
const GROUPINGS = ['44443', '4444', '465', '464', '4443', '4442', '4441', '445', '4333', '88', '6d'];
/** A longer run of numbers is a list, unless it is all cards. */
const MAX_NEIGHBOURS = 3;

function cardsInRun({ index, 0: run, 1: separator = '' }: RegExpExecArray): Hit[] {
  const groups = run.split(separator);
  const lengths = groups.map(({ length }) => length.toString(16)).join('');
  const hits: Hit[] = [];
  let alike = 0;
  for (let first = 0, start = index; first < groups.length; ) {
    const fits = (grouping: string) =>
      lengths.startsWith(grouping, first) && isCard(groups.slice(first, first + grouping.length).join(''));
    // Three digits after a card of sixteen are more often its security code, but to hide them too does no harm.
    const card = GROUPINGS.find(fits);
    const { length } = groups.slice(first, first + (card?.length ?? 1)).join(separator);
    if (card) hits.push({ start, end: start + length });
    else if (lengths[first] === '4') alike++;
    first += card?.length ?? 1;
    start += length + separator.length;
  }
  return alike < MAX_NEIGHBOURS ? hits : [];
}

/** The middle of a UUID is groups of four. */
const isInId = (text: string, { start, end }: Hit) =>
  /[\da-f]{8}-$/i.test(text.slice(Math.max(0, start - 9), start)) && text[end] === '-';

const BETWEEN = String.raw`[ +._\x80-\uffff-]{1,6}`;
const IN_GROUPS = String.raw`${BETWEEN}\d{3,6}${BETWEEN}\d{3}|\d{4}${BETWEEN}\d{8}(?!\d)|\d\d${BETWEEN}\d{13}`;

export const card: Mask = {
  prefilters: [new RegExp(String.raw`[2-9]\d{3}(?<!\d{5})(?:\d{9,15}(?!\d)|${IN_GROUPS})`)],
  innermost: (text, key) =>
    findWhole(text, key).concat(
      matchesOf(GROUPED, text)
        .flatMap(cardsInRun)
        .filter((hit) => !isInId(text, hit)),
    ),
  hidesUnder: saysCard,
  hides: (key, value) => isNumber(value) && saysCard(key) && isCard(String(value)),
};
