import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { decode, struct } from 'logweir';
import { expect, test } from 'vitest';
import { delimited, gz } from '../support/events.js';
import { runSteps } from '../support/pipeline.js';

const decoded = (value, codecs) =>
  runSteps({ v: value instanceof Buffer ? value.toString('base64') : value }, decode('v', ...codecs));

test.each([
  ['Pz8_', ['base64'], '"???"'],
  ['aGk', ['base64', 'text'], '"hi"'],
  ['0x6869', ['hex'], '"hi"'],
  [[-61, -87], ['bytes'], '"é"'],
  [gz('1'), ['base64', 'gzip', 'json'], '1'],
  [deflateSync('1'), ['base64', 'zlib'], '"1"'],
  [deflateRawSync('1'), ['base64', 'deflate'], '"1"'],
  [gz(deflateSync('deep')), ['base64', 'decompress'], '"deep"'],
  [JSON.stringify(JSON.stringify('{"n":12345678901234567890}')), ['json'], '{"n":12345678901234567890}'],
  ['"12"', ['json'], '"12"'],
  [null, ['base64'], 'null'],
  ['a%20b+%C3%A9', ['percent'], '"a b+é"'],
  ['__proto__=1&a=1&a=2&a=3', ['form'], '{"__proto__":"1","a":["1","2","3"]}'],
  [
    { n: { NS: ['1.50', '99999999999999999999'] }, b: { B: 'AA==' } },
    ['dynamodb'],
    '{"n":[1.5,99999999999999999999],"b":"AA=="}',
  ],
  [
    Buffer.from('0d01000000' + '11ffffffffffffffff' + '1a02fffe' + '2203610a62', 'hex'),
    ['base64', 'protobuf'],
    '{"1":1,"2":18446744073709551615,"3":"//4=","4":"a\\nb"}',
  ],
  [delimited(1, delimited(1, Buffer.from('x'.repeat(40)))), ['base64', 'protobuf'], `{"1":{"1":"${'x'.repeat(40)}"}}`],
  ['00000003E93FF000000000000040000000000000004008000000000000', ['hex', 'wkb'], '{"lon":1,"lat":2,"z":3}'],
  [
    'fffe' + '0000c03f' + '00' + '68690000',
    ['hex', struct({ a: 'i16be', f: 'f32le', _: 'skip:1', t: 'text:4' })],
    '{"a":-2,"f":1.5,"t":"hi"}',
  ],
  ['abc', [(text) => text.length], '3'],
])('%j through %j', (value, codecs, json) => expect(decoded(value, codecs).texts).toEqual([`{"v":${json}}`]));

test.each([
  ['a b!', ['base64'], 'step-failed', 'v is not base64'],
  [5, ['hex'], 'step-failed', 'v is a number, not a string'],
  ['/w==', ['base64'], 'step-failed', 'v decodes to bytes that are not UTF-8'],
  ['text', ['gzip'], 'step-failed', "decode it with 'base64'"],
  [gz('abc').subarray(0, 15), ['base64', 'decompress'], 'damaged-compression', 'v is gzip, but is cut off'],
  [gzipSync(Buffer.alloc(65 * 2 ** 20)), ['base64', 'decompress'], 'too-large', '64 MiB'],
  [deflateRawSync(Buffer.alloc(65 * 2 ** 20)), ['base64', 'decompress'], 'too-large', '64 MiB'],
  [gz(gz(gz(gz(gz('a'))))), ['base64', 'decompress'], 'too-many-layers', '4 layers'],
  ['['.repeat(300), ['json'], 'step-failed', 'nested more than 256'],
  [gz(`[${'{},'.repeat(4e6)}0]`), ['base64', 'gzip', 'json'], 'step-failed', 'more than 1000000 values'],
  [gz('a&'.repeat(4e6)), ['base64', 'gzip', 'form'], 'too-large', 'the most that its codec takes'],
  ['%E0%A4%A', ['percent'], 'step-failed', 'not percent-encoded'],
  [{ a: { X: 1 } }, ['dynamodb'], 'step-failed', '"a" that is not a DynamoDB attribute'],
  ['010200000000000000', ['hex', 'wkb'], 'step-failed', 'not a point'],
])('what a codec cannot take is a dead letter: %#', (value, codecs, reason, error) =>
  expect(decoded(value, codecs).letter).toMatchObject({ reason, error: expect.stringContaining(error) }),
);
