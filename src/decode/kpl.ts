import { hash } from 'node:crypto';
import { BadData } from '../base/errors.js';
import { readWireFields } from './protobuf.js';

// An aggregate of the Kinesis Producer Library: these four bytes, a protobuf message, and the message's MD5.
const MAGIC = 0xf3899ac2;
const MD5_LENGTH = 16;
const RECORDS_FIELD = 3;
const DATA_FIELD = 3;

export const isAggregate = (bytes: Buffer): boolean => bytes.length >= 4 && bytes.readUInt32BE(0) === MAGIC;

const damaged = (why: string) => new BadData('damaged-aggregate', `is a KPL aggregate, but ${why}`);

/** The data of each record in an aggregate. */
export function openAggregate(bytes: Buffer): Buffer[] {
  const message = bytes.subarray(4, -MD5_LENGTH);
  if (hash('md5', message) !== bytes.subarray(4).subarray(-MD5_LENGTH).toString('hex')) {
    throw damaged('its MD5 does not match');
  }
  const records = readWireFields(message)?.filter(({ number }) => number === RECORDS_FIELD);
  if (!records?.length) throw damaged('it holds no records');
  return records.map(({ value }, index) => {
    const fields = typeof value === 'bigint' ? undefined : readWireFields(value);
    const data = fields?.findLast(({ number }) => number === DATA_FIELD)?.value;
    if (!(data instanceof Buffer)) throw damaged(`its record ${index + 1} has no data`);
    return data;
  });
}
