import { deflateRawSync, deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { decodeLayers } from '../../src/sources/files/blob-layers.js';
import { aggregate, bytesOf, CONTROL, envelope, gz, lambdaEvent } from '../support/events.js';

const DATA = gz(envelope(['a', 'b']));

async function peeled(blob) {
  const results = [];
  for await (const { layers, failure } of decodeLayers(bytesOf(blob))) {
    results.push([...layers, ...(failure ? [failure] : [])].join(' → '));
  }
  return results;
}

test.each([
  [Buffer.concat([DATA, DATA]).toString('base64'), ['base64 → gzip, 2 members → 2 CloudWatch envelopes, 4 events']],
  [`[${gz(CONTROL).join(' ')}]`, ['byte list → gzip → CloudWatch control message']],
  [btoa(deflateSync('{"a":1}').toString('hex')), ['base64 → hex → zlib → JSON']],
  [deflateRawSync('some words '.repeat(9)), ['raw deflate → text']],
  [JSON.stringify('{"a":1}'), ['JSON string → JSON']],
  ['just some words', ['text']],
  [
    aggregate(['hello there', DATA]),
    ['KPL aggregate, part 1 of 2 → text', 'KPL aggregate, part 2 of 2 → gzip → CloudWatch envelope, 2 events'],
  ],
  [lambdaEvent([DATA]), ['event, record 1 of 1 → base64 → gzip → CloudWatch envelope, 2 events']],
])('each layer is named: %#', async (blob, lines) => expect(await peeled(blob)).toEqual(lines));

test.each([
  [DATA.subarray(0, 90).toString('base64'), /^base64 → gzip fails at offset 90: it is truncated/],
  [DATA.toString('base64').slice(0, 81), /^base64 fails at offset 81: it is truncated/],
  [Buffer.from(DATA).fill(0, DATA.length - 8, DATA.length - 4), /^gzip fails at offset \d+: incorrect data check/],
  [Buffer.concat([DATA, bytesOf('junk')]), new RegExp(`^gzip fails at offset ${DATA.length}: 4 other bytes`)],
  [DATA.toString('utf8'), /^gzip fails at offset 1: .*text conversion.*U\+FFFD/],
  [bytesOf(DATA.toString('latin1')).toString('base64'), /^base64 → gzip fails at offset 1: .*latin1/],
  [DATA.subarray(3), /^binary fails at offset 0/],
  [gz('{"a":[1,'), /^gzip → JSON fails at offset 8: it is truncated/],
])('a failure has its layer, offset and likely cause: %#', async (blob, line) =>
  expect(await peeled(blob)).toEqual([expect.stringMatching(line)]),
);
