// `shortId` without a BigInt or a string: the 56 digits become eight limbs of 24 bits, of which the top two are the time.

const LIMB = 2 ** 24;
/** Limb `j` of 10^(7k) is at `8k + j`. Eight products of such a limb and seven digits fit a double exactly. */
const POWERS = Float64Array.from({ length: 64 }, (_, index) =>
  Number(((10n ** BigInt(7 * (index >> 3))) >> BigInt(24 * (index & 7))) & 0xffffffn),
);
const HEX_PAIRS = Uint16Array.from({ length: 256 }, (_, byte) =>
  Buffer.from(byte.toString(16).padStart(2, '0')).readUInt16LE(),
);

// Used again for each id: making them anew takes longer than the conversion.
const chunks = new Float64Array(8);
const limbs = new Int32Array(8);

/** The number that four digits spell, given as one word. */
export function fourDigits(word: number): number {
  const pairs = ((word & 0x0f0f0f0f) * 10 + ((word & 0x0f0f0f0f) >> 8)) & 0x00ff00ff;
  return (pairs & 0xff) * 100 + (pairs >> 16);
}

/** Writes the short form of the id at `at`, and returns where it ends; or -1, if the id's high bits are not `time`. */
export function putShortId(from: DataView, at: number, time: number, out: DataView, to: number): number {
  for (let chunk = 0, start = at + 49; chunk < 8; chunk++, start -= 7) {
    chunks[chunk] = fourDigits(from.getInt32(start, true) << 8) * 10_000 + fourDigits(from.getInt32(start + 3, true));
  }
  for (let limb = 0, carry = 0; limb < 8; limb++) {
    let sum = carry;
    for (let chunk = limb; chunk < 8; chunk++) sum += (chunks[chunk] ?? 0) * (POWERS[chunk * 8 + limb] ?? 0);
    carry = Math.floor(sum / LIMB);
    limbs[limb] = sum - carry * LIMB;
  }
  if ((limbs[7] ?? 0) * LIMB + (limbs[6] ?? 0) !== time) return -1;

  let top = 5;
  while (top > 0 && limbs[top] === 0) top--;
  let end = to;
  for (let shift = (31 - Math.clz32((limbs[top] ?? 0) | 1)) & ~3; shift >= 0; shift -= 4) {
    out.setUint8(end++, (HEX_PAIRS[((limbs[top] ?? 0) >> shift) & 15] ?? 0) >> 8);
  }
  for (let limb = top - 1; limb >= 0; limb--, end += 6) {
    const value = limbs[limb] ?? 0;
    out.setUint16(end, HEX_PAIRS[value >> 16] ?? 0, true);
    out.setUint16(end + 2, HEX_PAIRS[(value >> 8) & 255] ?? 0, true);
    out.setUint16(end + 4, HEX_PAIRS[value & 255] ?? 0, true);
  }
  return end;
}
