import fc from 'fast-check';
import { decode } from 'logweir';
import { expect } from 'vitest';
import { BadData, orBadData } from '../../src/base/errors.js';
import { openAggregate } from '../../src/decode/kpl.js';
import { parseAutomatically } from '../../src/formats/formats.js';
import { readDocument } from '../../src/json/document.js';
import { NotJson, parseJson } from '../../src/json/parse.js';
import { stringify } from '../../src/json/stringify.js';
import { LINES, mutatedBytes, mutatedText, objectText } from '../support/arbitraries.js';
import { aggregate, delimited, varint } from '../support/events.js';
import { runSteps } from '../support/pipeline.js';
import { property } from '../support/random.js';

/** What JSON.parse makes of a text, with lone surrogates replaced as a row has them. */
function native(text) {
  const mended = (value) => {
    if (typeof value === 'string') return value.toWellFormed();
    if (typeof value !== 'object' || value === null) return value;
    return Array.isArray(value)
      ? value.map(mended)
      : new Map(Object.entries(value).map(([key, item]) => [key.toWellFormed(), mended(item)]));
  };
  try {
    return { value: mended(JSON.parse(text)) };
  } catch {
    return undefined;
  }
}

// Two keys that differ only in a lone surrogate become one, and JSON.parse then has no answer to compare with.
const jsonish = fc.oneof(objectText, mutatedText(objectText)).map((text) => text.toWellFormed());
const comparable = (text) => !/\\u[dD][89a-fA-F][^"]*":/.test(text);

property(
  'our JSON reader takes just what JSON.parse takes, with the same values',
  [jsonish],
  (text) => {
    const [ours, theirs] = [parseJson(text), native(text)];
    expect(ours instanceof NotJson).toBe(theirs === undefined);
    if (!theirs || !comparable(text)) return;
    expect(native(stringify(ours))).toEqual(theirs);
    const document = readDocument(text);
    if (document) expect(native(document.text)).toEqual(theirs);
  },
  2000,
);

property(
  "every parser's data is one line of JSON",
  [mutatedText(fc.constantFrom(...LINES)).map((text) => text.toWellFormed())],
  (line) => {
    const { data = '{}' } = parseAutomatically(line);
    expect(JSON.parse(data)).toBeTypeOf('object');
    expect(data).not.toMatch(/[\r\n]/);
  },
  3000,
);

const parts = fc.array(
  fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes)),
  { minLength: 1, maxLength: 5 },
);

property(
  'an aggregate gives back its parts, and a changed one is refused',
  [parts.chain((list) => fc.tuple(fc.constant(list), mutatedBytes(fc.constant(aggregate(list)))))],
  ([list, changed]) => {
    expect(openAggregate(aggregate(list))).toEqual(list);
    const result = orBadData(() => openAggregate(changed));
    if (!(result instanceof BadData)) expect(result).toEqual(list);
  },
);

const wire = fc.tuple(fc.bigInt(0n, 2n ** 64n - 1n), fc.stringMatching(/^[a-z]{1,200}$/));
const encode = ([number, text]) => Buffer.concat([varint(8), varint(number), delimited(2, Buffer.from(text))]);

property(
  'protobuf gives back its fields, and any bytes give a row or a letter',
  [wire, mutatedBytes(wire.map(encode))],
  (fields, changed) => {
    const read = (bytes) => runSteps({ blob: bytes.toString('base64') }, decode('blob', 'base64', 'protobuf'));
    expect(read(encode(fields)).texts).toEqual([`{"blob":{"1":${fields[0]},"2":"${fields[1]}"}}`]);
    const { rows, letter } = read(changed);
    if (rows.length === 0) expect(letter.error).toMatch(/^blob is not a protobuf message/);
  },
);
