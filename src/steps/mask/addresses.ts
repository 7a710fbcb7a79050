import { isIPv6 } from 'node:net';
import { type Finder, hitOf, labelBefore, type Mask, matchesOf } from './finder.js';

const LETTER = String.raw`a-z\u00c0-\u024f\u0370-\u052f`;
// These scripts put no space between words, so they count as part of an address only where nothing else can.
const UNSPACED = String.raw`\u3040-\u9fff\uac00-\ud7af`;
const LOCAL_PART = String.raw`[${LETTER}\d_][${LETTER}\d_.%+'-]{0,63}|[${UNSPACED}]{1,16}`;
const DOMAIN = String.raw`(?:[${LETTER}${UNSPACED}\d-]{1,63}\.){1,8}(?:xn--[a-z\d-]{1,59}|[${LETTER}]{2,24})`;
// It starts at the @ and looks back, so text that has none costs next to nothing.
const EMAIL = new RegExp(`@(?=(${DOMAIN}))(?<=(${LOCAL_PART})@)`, 'gi');
const SCALED_IMAGE = /^\d(?:\.\d)?x\.(?:png|jpe?g|gif|webp|svg|avif)$/i;

/** systemd's `getty@tty2.service`. */
const UNIT = /\.(?:service|socket|slice|scope|mount|automount|timer|target|device|path|swap)$/;

export const email: Mask = {
  prefilters: [{ at: '@', pattern: /@[\w.\x80-\uffff-]+\.[a-zA-Z\x80-\uffff]/y }],
  innermost: (text) =>
    (text.includes('@') ? matchesOf(EMAIL, text) : [])
      .filter(([, domain = '']) => !SCALED_IMAGE.test(domain) && !UNIT.test(domain))
      .map(({ index, 1: domain = '', 2: local = '' }) => ({
        start: index - local.length,
        end: index + 1 + domain.length,
      })),
};

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|[01]?\d?\d)`;
const IPV4 = new RegExp(String.raw`(?<!\d|\d\.)${OCTET}(?:\.${OCTET}){3}(?!\d|\.\d)`, 'g');

const SAYS_VERSION = /(?:version|(?<![a-z])(?:v|ver|rv|build|release|firmware|kernel)|[a-z]Ver)$/i;
/** As in a user agent. Java writes a host's name and address in the same way, but hosts are in lower case. */
const PRODUCT =
  /(?:^|[\s(;,"'])(?:[A-Z][A-Za-z][\w.-]{0,30}|nginx|openresty|curl|okhttp|[a-z-]{0,20}(?:sdk|bot)[\w-]{0,20}|(?<=\w\/\d[\w.]{0,16} )[\w-]{1,30})\/$/;
const NO_PRODUCT = /(?:TCP|UDP|IP|Host|Server|Client|Node|Peer)\/$/i;
const RELEASE =
  /^(?:[-.+_]?(?:alpha|beta|rc|snapshot|release|final|dev|jar|war|dll|nupkg|gem|whl|tar|tgz|zip|rpm|deb|el\d)(?![a-z]))/i;
const PRIVATE = /^(?:192\.168|169\.254|127\.0|172\.(?:1[6-9]|2\d|3[01]))\./;

function isVersion(text: string, { index, 0: numbers }: RegExpExecArray, key: string): boolean {
  const [before, after] = [text.slice(Math.max(0, index - 48), index), text.slice(index + numbers.length).slice(0, 12)];
  if (/^:\d/.test(after) || PRIVATE.test(numbers)) return false;
  if (/^0\.(?!0\.0\.0)/.test(numbers)) return true;
  if (SAYS_VERSION.test(labelBefore(text, index, key)) || RELEASE.test(after) || /\w[=>~]=$/.test(before)) return true;
  return PRODUCT.test(before) && !NO_PRODUCT.test(before);
}

const IPV6 = /(?<![\w.$])(?:[\da-f]{1,4}|(?=::))(?::[\da-f]{0,4}){2,8}(?:(?:\.\d{1,3}){3})?(?!\w)/gi;
/** `Db::add` and `'1'::dec` are valid addresses too, so a short one must start as those in use do. */
const IN_USE =
  /^(?:(?=[^:]*\d)[23][\da-f]{3}:|f[cdef](?=[\da-f]?\d|[\da-f:]*\d)[\da-f]{2}:|::(?:\d|ffff:)|64:ff9b:)|^(?=.*\d)(?:[^:]*:){4}/i;

const findIPv6: Finder = (text) =>
  matchesOf(IPV6, text).flatMap(({ index, 0: candidate }) => {
    // What follows the last colon may be a port, or nothing, as in "from ::1: refused".
    const address = [candidate, candidate.slice(0, candidate.lastIndexOf(':'))].find(
      (part) => IN_USE.test(part) && isIPv6(part),
    );
    return address ? { start: index, end: index + address.length } : [];
  });

export const ip: Mask = {
  prefilters: [/\d\.\d{1,3}\.\d{1,3}\.\d/, /::|(?::[\da-fA-F]{1,4}){5}/],
  innermost: (text, key) =>
    matchesOf(IPV4, text)
      .filter((match) => !isVersion(text, match, key))
      .map((match) => hitOf(match))
      .concat(findIPv6(text, key)),
};
