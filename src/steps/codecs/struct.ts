import { UsageError } from '../../base/errors.js';
import type { Json } from '../../json/value.js';
import { asBytes, asText, type Codec, narrow } from './codec.js';

/** A number, little- or big-endian; or so many bytes as text without its NUL padding, as hex, or left out. */
export type StructField =
  | 'u8'
  | 'i8'
  | `${'u16' | 'i16' | 'u32' | 'i32' | 'u64' | 'i64' | 'f32' | 'f64'}${'le' | 'be'}`
  | `${'text' | 'hex' | 'skip'}:${number}`;

type Read = (bytes: Buffer) => Json | undefined;

function finite(value: number): number {
  if (!Number.isFinite(value)) throw new Error(`holds ${value}, which JSON cannot`);
  return value;
}

/** Each takes big-endian bytes. */
const NUMBERS: Record<string, Read> = {
  u: (bytes) => narrow(BigInt(`0x${bytes.toString('hex')}`)),
  i: (bytes) => narrow(BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`))),
  f: (bytes) => finite(bytes.length === 4 ? bytes.readFloatBE() : bytes.readDoubleBE()),
};

const RUNS: Record<string, Read> = {
  text: (bytes) => asText(bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1)),
  hex: (bytes) => bytes.toString('hex'),
  skip: () => undefined,
};

function fieldOf(type: string): { size: number; read: Read } {
  const [, run = '', length] = /^(text|hex|skip):([1-9]\d*)$/.exec(type) ?? [];
  const readRun = RUNS[run];
  if (readRun) return { size: Number(length), read: readRun };
  const readNumber = /^(?:[ui]8|(?:[ui]16|[uif]32|[uif]64)[lb]e)$/.test(type) && NUMBERS[type.charAt(0)];
  if (!readNumber) {
    throw new UsageError(`struct knows no type "${type}". Use one such as u8, i16le, u32be, f64le or text:8.`);
  }
  const size = Number.parseInt(type.slice(1), 10) / 8;
  return { size, read: type.endsWith('le') ? (bytes) => readNumber(Buffer.from(bytes).reverse()) : readNumber };
}

/** A codec for a fixed binary layout: `struct({ version: 'u16le', offset: 'i64be' })`. The length must be exact. */
export function struct(layout: Record<string, StructField>): Codec {
  let total = 0;
  const fields = Object.entries(layout).map(([name, type]) => {
    const { size, read } = fieldOf(type);
    total += size;
    return { name, read, start: total - size, end: total };
  });
  return (value) => {
    const bytes = asBytes(value);
    if (bytes.length !== total) throw new Error(`has ${bytes.length} bytes, but its layout has ${total}`);
    const entries = fields.map(({ name, read, start, end }) => [name, read(bytes.subarray(start, end))]);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  };
}
