import { MAX_VALUES } from '../base/limits.js';

/** A field of a protobuf message: a varint or fixed-width field is a number, a length-delimited one is bytes. */
export interface WireField {
  number: number;
  value: bigint | Buffer;
}

const MAX_FIELD_NUMBER = 2 ** 29 - 1;
const [VARINT, FIXED_64, DELIMITED, FIXED_32] = [0, 1, 2, 5];

/** The fields of a message, or undefined when the bytes are not one from end to end. */
export function readWireFields(bytes: Buffer): WireField[] | undefined {
  let at = 0;

  const varint = (): bigint | undefined => {
    let value = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const byte = bytes[at++];
      if (byte === undefined) return undefined;
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return value < 2n ** 64n ? value : undefined;
    }
    return undefined;
  };

  const take = (length: number): Buffer | undefined => {
    at += length;
    return at <= bytes.length ? bytes.subarray(at - length, at) : undefined;
  };

  const readValue = (wireType: number): bigint | Buffer | undefined => {
    if (wireType === VARINT) return varint();
    if (wireType === FIXED_64) return take(8)?.readBigUInt64LE();
    if (wireType === DELIMITED) return take(Number(varint() ?? Infinity));
    const fixed = wireType === FIXED_32 ? take(4) : undefined;
    return fixed && BigInt(fixed.readUInt32LE());
  };

  const fields: WireField[] = [];
  while (at < bytes.length) {
    const tag = varint() ?? 0n;
    const number = Number(tag >> 3n);
    const value = number >= 1 && number <= MAX_FIELD_NUMBER ? readValue(Number(tag & 7n)) : undefined;
    if (value === undefined || fields.length === MAX_VALUES) return undefined;
    fields.push({ number, value });
  }
  return fields;
}
