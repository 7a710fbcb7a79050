// CloudWatch's id is the event's time shifted left by 144 bits, plus a part that neighbours share but for a counter.

const LOW_BITS = 144n;
const CLOUDWATCH_ID = /^\d{56}$/;

/** The low bits of an id in hex, where the high bits only repeat the time. Any other id stays as it is. */
export function shortId(id: string, time: number): string {
  if (!CLOUDWATCH_ID.test(id) || !Number.isInteger(time)) return id;
  const low = BigInt(id) - (BigInt(time) << LOW_BITS);
  return low >= 0n && low >> LOW_BITS === 0n ? low.toString(16) : id;
}

/** The reverse, for what can only be a short id: one of 32 digits may as well be a digest. */
export function longId(id: string, time: number): string {
  if (id.length === 32 || !/^[1-9a-f][\da-f]{0,35}$/.test(id)) return id;
  return String((BigInt(time) << LOW_BITS) + BigInt(`0x${id}`)).padStart(56, '0');
}
