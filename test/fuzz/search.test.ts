import fc from 'fast-check';
import { expect } from 'vitest';
import { SortedRows } from '../../src/search/sorted-rows.js';
import { HOUR, T0 } from '../support/events.js';
import { captureLog } from '../support/handler.js';
import { property } from '../support/random.js';
import { compactLake, find, lakeWith } from '../support/search.js';

captureLog();

// Few pieces, so that texts meet often: letters whose case is odd, scripts in and outside the index's alphabet, what
// JSON escapes, and the names of columns and keys.
const PIECES = [
  ...['ask', 'ASK', 'ſ', '\u212a', 'k', 's', 'u', 'n', '00fc', 'zürich', 'ZÜRICH', 'ß', 'ẞ', 'İ', 'ı', 'i', 'µ', 'Μ'],
  ...['οδός', 'ΟΔΌΣ', 'σ', 'ς', 'ошибка', 'ОШИБКА', '東京', '京', 'ไทย', 'ⓐ', '𐐀', '𐐨', '😀', '\u0301', '\u0345', 'ι'],
  ...[' ', ' ', ' ', '-', '_', '.', '/', '"', '\\', '\n', '\t', '\x1b', '(', '*', '7', '42', 'true', 'key', 'format'],
];
const textOf = (maxLength) => fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength }).map((p) => p.join(''));

const asEscapes = (text) => text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
const SPELLINGS = [
  JSON.stringify,
  (text) => `"${asEscapes(text)}"`,
  (text) => `"${asEscapes(text).replace(/[a-f]/g, (digit) => digit.toUpperCase())}"`,
  (text) =>
    JSON.stringify(text)
      .replace(/[^\0-\x7f]/g, asEscapes)
      .replaceAll('/', '\\/'),
];

/** A message, and the texts in it that a search looks at. */
const value = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.tuple(textOf(6), fc.constantFrom(...SPELLINGS)).map(([t, encodePosition]) => [encodePosition(t), t]),
  },
  fc.constantFrom('9007199254740993427', '-4.20', 'true', 'null').map((written) => [written, written]),
);
const logged = fc.oneof(
  textOf(8).map((text) => ({ message: `> ${text} <`, texts: [`> ${text} <`] })),
  fc.tuple(value, value).map(([a, b]) => ({ message: `{"key":${a[0]},"ask":[{"s":${b[0]}}]}`, texts: [a[1], b[1]] })),
);

const literal = (text) => [...text].map((letter) => `\\u{${letter.codePointAt(0).toString(16)}}`).join('');
const asked = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ texts: fc.array(textOf(2), { minLength: 1, maxLength: 2 }), word: fc.boolean() }),
  },
  fc.record({
    texts: fc
      .array(
        fc.constantFrom(
          'ask',
          'k',
          's',
          '42',
          ' ',
          '.',
          'k?',
          's*',
          '7{0,2}',
          '\\d+',
          '\\.',
          '\\b',
          '^',
          '$',
          '|',
          'ü',
        ),
        {
          minLength: 1,
          maxLength: 3,
        },
      )
      .map((parts) => [parts.join('')]),
    regex: fc.constant(true),
  }),
);

function holds(texts, { word, regex }, wanted) {
  const source = regex ? wanted : literal(wanted);
  const pattern = new RegExp(word ? `(?<![\\p{L}\\p{N}])${source}(?![\\p{L}\\p{N}])` : source, 'iu');
  return texts.some((text) => pattern.test(text));
}

property(
  'search finds what a plain reading finds, in fresh objects and through the index, in either format',
  [
    fc.array(logged, { minLength: 4, maxLength: 12 }),
    fc.array(asked, { minLength: 25, maxLength: 25 }),
    fc.constantFrom('ndjson', 'parquet'),
  ],
  async (events, questions, format) => {
    // An hour for every two events, so that an index has few words and rules out much.
    const timed = events.map((event, index) => ({ ...event, timestamp: T0 + (index >> 1) * HOUR + index }));
    const lake = await lakeWith([timed.map(({ message, timestamp }) => ({ message, timestamp }))], { format });
    const ofRows = events.flatMap(({ texts }) => texts[0].split(' ').filter(Boolean).slice(0, 2));
    const all = [...questions, ...ofRows.map((text) => ({ texts: [text.toUpperCase()], word: true }))];
    for (const prepare of [() => undefined, compactLake]) {
      await prepare(lake);
      for (const criteria of all) {
        const expected = timed.filter(({ texts }) => criteria.texts.every((text) => holds(texts, criteria, text)));
        const { rows, errors, warnings } = await find(lake, criteria);
        expect([criteria, rows.map((row) => Date.parse(row.timestamp)), errors, warnings]).toEqual([
          criteria,
          expected.map(({ timestamp }) => timestamp),
          [],
          [],
        ]);
      }
    }
  },
  10,
);

property(
  'matches come out in the order of time, however few of them fit in memory',
  [fc.array(fc.nat(20), { maxLength: 200, size: 'max' }), fc.integer({ min: 100, max: 5000 })],
  (times, memory) => {
    const given = times.map((time, rank) => ({ time, object: 'o', rank, line: `línea ${rank}` }));
    const matches = new SortedRows(undefined, memory);
    for (const match of given) matches.add(match);
    expect([...matches.sorted()]).toEqual(given.toSorted((a, b) => a.time - b.time));
  },
  50,
);
