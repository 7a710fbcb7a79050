import { describe, expect, test } from 'vitest';
import { readDocument } from '../../src/json/document.js';
import { parseJson } from '../../src/json/parse.js';
import { findAt, parsePath, putAt, updateAt } from '../../src/json/path.js';
import { stringify } from '../../src/json/stringify.js';

test.each(['9223372036854775807', '0.1234567890123456789012', '1e400', '-0', '9007199254740993', '5e-324'])(
  '%s is read and written unchanged',
  (text) => expect(stringify(parseJson(`[${text}]`))).toBe(`[${text}]`),
);

test('a failure says where, and whether the text was cut off', () => {
  expect(String(parseJson('{"a":[1,'))).toBe('is cut off after 8 characters');
  expect(String(parseJson('{"a":x}'))).toBe('is not JSON from character 5 on');
  expect(String(parseJson('['.repeat(300)))).toBe('is nested more than 256 levels deep');
});

test.each([[Number.NaN], [() => 1], [new Map()], [Buffer.of(1)]])('%s cannot be written', (value) =>
  expect(() => stringify({ value })).toThrow(/JSON cannot hold/),
);

test("a document keeps its producer's text, less line breaks and members that are overridden", () => {
  expect(readDocument('{"2":1.0,\r\n "1":"\\u00e9"}\n').text).toBe('{"2":1.0, "1":"\\u00e9"}');
  expect(readDocument('{"a":{"b":1,"b":2},"c":1e2,"\\u0061":3}')).toMatchObject({
    text: '{"c":1e2,"\\u0061":3}',
    shadowed: [1, { b: 2 }],
  });
  expect(readDocument('{"a":"\\ud800 \\\\ud800 \\ud83d\\ude00"}').text).toBe('{"a":"\ufffd \\\\ud800 \\ud83d\\ude00"}');
});

describe('paths', () => {
  const data = { a: { 'x.y': 1, '*': 2, list: [{ id: 3 }, { id: 4, more: { id: 5 } }] } };

  test.each([
    ['a["x.y"]', [1]],
    ['a.x\\.y', [1]],
    ["a['*']", [2]],
    ['a.list.*.id', [3, 4]],
    ['a.list[1].id', [4]],
    ['**.id', [3, 5, 4]],
    ['a.constructor', []],
    ['a.list.length', []],
  ])('%s finds %j', (path, values) => expect(findAt(data, parsePath(path)).map(({ value }) => value)).toEqual(values));

  test.each(['a..b', '.a', 'a.', 'a[', 'a.**'])('%s is refused', (path) => expect(() => parsePath(path)).toThrow(path));

  test('an update that changes nothing copies nothing', () =>
    expect(updateAt(data, parsePath('**.id'), (value) => value)).toBe(data));

  test('__proto__ is a key like any other', () => {
    expect(stringify(putAt({}, ['__proto__', 'polluted'], 1))).toBe('{"__proto__":{"polluted":1}}');
    expect({}.polluted).toBeUndefined();
  });
});
