import { isIP } from 'node:net';
import { literal } from '../base/sql.js';
import type { Arguments, Operation } from './operation.js';
import { quotedText, refuse } from './syntax.js';
import { condition, number, padded, text } from './values.js';

// DuckDB has no addresses without an extension. Written out in full, an address compares as text.

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
const V4 = String.raw`(?:${OCTET}\.){3}${OCTET}\z`;
const GROUPS = '(?:[0-9a-f]{1,4}(?::[0-9a-f]{1,4})*)?';

const PRIVATE = '10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 fc00::/7';
const RESERVED = `0.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 192.0.0.0/24 192.0.2.0/24 198.18.0.0/15
  198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 ::/127 2001:db8::/32 fe80::/10 ff00::/8`;

/** The first argument in full, or null if it is no address of this version. */
function inFull(args: Arguments, version: number): string {
  const { dialect, keep } = args;
  const when = (tested: string, regex: string, sql: string) =>
    keep(text(`CASE WHEN ${dialect.matches(tested, regex)} THEN ${sql} END`)).sql;
  if (version === 4) return when(args.text(0), `^${V4}`, padded(dialect, args.text(0), '[0-9]', 3));
  // An IPv4 address at the end counts as zeros.
  const short = keep(text(dialect.replaceAll(`lower(${args.text(0)})`, `:${V4}`, ':0:0'))).sql;
  const zeros = `substr('${'0:'.repeat(8)}', 1, 2 * greatest(0, 8 - length(${short}) + length(replace(${short}, ':', ''))))`;
  const filled = dialect.replaceAll(`'0' || replace(${short}, '::', ':' || ${zeros})`, String.raw`:\z`, ':0');
  const full = when(short, String.raw`^${GROUPS}(?:::${GROUPS})?\z`, padded(dialect, filled, '[0-9a-f]', 4));
  return when(full, '^.{39}$', full);
}

/** The first and the last address of a block, in full. */
function boundsOf(address: string, prefix: number): string[] {
  const [sign, radix, bits, count, width] =
    isIP(address) === 4 ? (['.', 10, 8, 4, 3] as const) : ([':', 16, 16, 8, 4] as const);
  const [before = [], after = []] = address.split('::').map((side) => side.split(sign).filter(Boolean));
  const parts = [...before, ...Array(count - before.length - after.length).fill('0'), ...after];
  return [0, 1].map((isLast) =>
    parts
      .map((part, index) => {
        const free = 2 ** Math.min(bits, Math.max(0, (index + 1) * bits - prefix)) - 1;
        return ((Number.parseInt(part, radix) & ~free) + isLast * free).toString(radix).padStart(width, '0');
      })
      .join(sign),
  );
}

function isInBlocks(args: Arguments, blocks: string, versions = [4, 6]): string {
  const tests = blocks.split(/\s+/).map((block) => {
    const [, address = '', prefix] = /^([\d.]+|[\da-f:]+)(?:\/(\d+))?$/i.exec(block) ?? [];
    const [version, bits] = [isIP(address), isIP(address) === 4 ? 32 : 128];
    if (!versions.includes(version) || Number(prefix) > bits)
      refuse(
        args.place,
        `"${block}" is no block of IPv${versions.join(' or IPv')} addresses, such as 10.0.0.0/8 or 2001:db8::/32`,
      );
    return `${inFull(args, version)} BETWEEN ${boundsOf(address, Number(prefix ?? bits))
      .map(literal)
      .join(' AND ')}`;
  });
  return `coalesce(${tests.join(' OR ')}, false)`;
}

const isValid = (args: Arguments, versions: number[]) =>
  `(${versions.map((version) => `${inFull(args, version)} IS NOT NULL`).join(' OR ')})`;
const test = (build: (args: Arguments) => string): Operation => [1, 1, (args) => condition(build(args))];
const inSubnet = (...versions: number[]): Operation => [
  2,
  2,
  (args) => condition(isInBlocks(args, quotedText(args.written(1)), versions)),
];
const octets = (full: string) =>
  [0, 1, 2, 3].map((at) => `CAST(substr(${full}, ${4 * at + 1}, 3) AS double) * ${256 ** (3 - at)}`);

export const ADDRESS_FUNCTIONS: Record<string, Operation> = {
  isvalidip: test((args) => isValid(args, [4, 6])),
  isvalidipv4: test((args) => isValid(args, [4])),
  isvalidipv6: test((args) => isValid(args, [6])),
  isipinsubnet: inSubnet(4, 6),
  isipv4insubnet: inSubnet(4),
  isipv6insubnet: inSubnet(6),
  isprivateip: test((args) => isInBlocks(args, PRIVATE)),
  isreservedip: test((args) => isInBlocks(args, RESERVED)),
  ispublicip: test((args) => `(${isValid(args, [4, 6])} AND NOT ${isInBlocks(args, `${PRIVATE} ${RESERVED}`)})`),
  ipv4tonumber: [1, 1, (args) => number(`(${octets(inFull(args, 4)).join(' + ')})`)],
};
