import { isIPv6 } from 'node:net';

export const REDACTED = '[REDACTED]';

// Each mask takes linear time: a pattern either has bounded repeats, or can start only once in a run of characters.

const LETTER = String.raw`a-z\u00c0-\u024f\u0370-\u052f`;
// These scripts put no space between words, so they count as part of an address only where nothing else can.
const UNSPACED = String.raw`\u3040-\u9fff\uac00-\ud7af`;
const LOCAL_PART = String.raw`[${LETTER}\d_][${LETTER}\d_.%+'-]{0,63}|[${UNSPACED}]{1,16}`;
const DOMAIN = String.raw`(?:[${LETTER}${UNSPACED}\d-]{1,63}\.){1,8}(?:xn--[a-z\d-]{1,59}|[${LETTER}]{2,24})`;
const EMAIL = new RegExp(`(?:${LOCAL_PART})(?:@|%40)${DOMAIN}`, 'gi');

const maskEmails = (text: string) =>
  text.includes('@') || text.includes('%40') ? text.replace(EMAIL, REDACTED) : text;

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (let index = 0; index < digits.length; index++) {
    const digit = Number(digits[digits.length - 1 - index]) * (index % 2 ? 2 : 1);
    sum += digit > 9 ? digit - 9 : digit;
  }
  return sum % 10 === 0;
}

// One number in ten passes Luhn's check by chance, so what is plainly something else is matched first, and kept.
const NOT_A_CARD = String.raw`\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b(?=\d*[a-f])[\da-f]{24,}\b|\b\d{1,12}\.\d+(?![\d -]\d)`;
const DIGIT_RUN = new RegExp(String.raw`${NOT_A_CARD}|(?<!\d)(\d[\d \u00a0-]{11,}\d)`, 'gi');
// A leading 0 is no card, and a leading 1 is an epoch time far more often than an airline's card.
const CARD = /^[2-9]\d{12,18}$/;
const MAX_GROUPS = 7;

/** Masks whole groups of digits that make a card number, so that an expiry date after it does not hide it. */
function maskCardsInRun(run: string): string {
  // Groups of digits stand at the even indexes, and what separates them at the odd ones.
  const parts = run.split(/(\D+)/);
  for (let first = 0; first < parts.length; first += 2) {
    let digits = '';
    let end = -1;
    for (let last = first; last < Math.min(parts.length, first + MAX_GROUPS * 2) && digits.length < 19; last += 2) {
      if (last > first && ((parts[last - 1]?.length ?? 0) > 3 || (parts[last - 2]?.length ?? 0) < 3)) break;
      digits += parts[last];
      if (CARD.test(digits) && passesLuhn(digits)) end = last;
    }
    if (end < 0) continue;
    parts.fill('', first, end + 1)[first] = REDACTED;
    first = end;
  }
  return parts.join('');
}

const maskCards = (text: string) =>
  text.replace(DIGIT_RUN, (match, run?: string) => (run ? maskCardsInRun(run) : match));

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|[01]?\d?\d)`;
const IPV4 = new RegExp(String.raw`(?<!\d|\d\.)${OCTET}(?:\.${OCTET}){3}(?!\d|\.\d)`, 'g');
const IPV6 = /(?<![\w.])(?:[\da-f]{1,4}|(?=::))(?::[\da-f]{0,4}){2,8}(?:(?:\.\d{1,3}){3})?(?!\w)/gi;

function maskIPv6(candidate: string): string {
  // What follows the last colon may be a port, or nothing, as in "from ::1: refused".
  const address = [candidate, candidate.slice(0, candidate.lastIndexOf(':'))].find(
    (text) => text !== '::' && isIPv6(text),
  );
  return address ? REDACTED + candidate.slice(address.length) : candidate;
}

const maskAddresses = (text: string) => text.replace(IPV6, maskIPv6).replace(IPV4, REDACTED);

const ACCESS_KEY_ID = /(?:AKIA|ASIA|ABIA|ACCA)[A-Z\d]{16}(?![A-Z\d])/g;
const FORTY_BASE64 = /(?<=^|[^\w/+]|\\[nrt]|%3D)[A-Za-z\d/+]{40}(?![\w/+=])/g;

/** A secret key is 40 random characters, so it has plenty of each case, which a path or a SHA-1 does not. */
const isMixed = (token: string) => token.replace(/[^A-Z]/g, '').length >= 6 && token.replace(/[^a-z]/g, '').length >= 6;

const maskAwsKeys = (text: string) =>
  text.replace(ACCESS_KEY_ID, REDACTED).replace(FORTY_BASE64, (token) => (isMixed(token) ? REDACTED : token));

const maskBearerTokens = (text: string) => text.replace(/(bearer(?: {1,8}|%20))[\w.~+/=%|:$-]+/gi, `$1${REDACTED}`);

export const MASKS = {
  email: maskEmails,
  card: maskCards,
  ip: maskAddresses,
  'aws-key': maskAwsKeys,
  bearer: maskBearerTokens,
};

export type SecretKind = keyof typeof MASKS;
