import fc from 'fast-check';

const digits = (minLength, maxLength) => fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength });

/** The text of a JSON number, many of which no double holds. */
export const numberText = fc
  .tuple(
    fc.constantFrom('', '-'),
    fc.oneof(
      fc.constant('0'),
      fc.tuple(fc.integer({ min: 1, max: 9 }), digits(0, 24)).map((parts) => parts.join('')),
    ),
    fc.oneof(
      fc.constant(''),
      digits(1, 24).map((fraction) => `.${fraction}`),
    ),
    fc.constantFrom('', '', '', 'e5', 'E+21', 'e-7', 'e400', 'e-400'),
  )
  .map((parts) => parts.join(''));

const ODD = [
  '"',
  '\\',
  '\n',
  '\t',
  '\0',
  '\x1b',
  '\x7f',
  'é',
  '東',
  '😀',
  '\u2028',
  '\ufeff',
  '\ud800',
  '\udc00',
  '/',
  '#',
  '}',
  ',"data":',
  ' ',
];
export const oddText = fc.string({
  unit: fc.oneof(fc.constantFrom(...ODD), fc.constantFrom(...'abcXYZ019')),
  maxLength: 12,
});

const ESCAPES = ['\\u0041', '\\u00e9', '\\ud83d\\ude00', '\\ud800', '\\uDFFF', '\\/', '\\b', '\\\\u0041', '\\\\ud800'];
const WORDS = [
  'info',
  'ERROR',
  'Warning',
  'critical',
  '30',
  '',
  'stdout',
  'platform.report',
  'r'.repeat(257),
  '-',
  'LOG',
  '{\\"level\\":40}',
];
const stringText = fc.oneof(
  oddText.map((text) => JSON.stringify(text)),
  fc.constantFrom(...WORDS).map((word) => `"${word}"`),
  fc.array(fc.constantFrom(...ESCAPES, 'a'), { maxLength: 3 }).map((parts) => `"${parts.join('')}"`),
);
const KEYS = [
  'a',
  'b',
  '1',
  '',
  'level',
  'Level',
  'severity',
  'requestId',
  'request_id',
  'log',
  'stream',
  'type',
  'record',
  ...['message', 'timestamp', 'lineno', '@t', '@mt', '@l', 'error_severity'],
  '__proto__',
  'l\\u0065vel',
];
const keyText = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom(...KEYS).map((key) => `"${key}"`) },
  { weight: 1, arbitrary: stringText },
);
const space = fc.constantFrom('', '', '', '', '', ' ', '\n', '\t', '\r\n  ');

/** The text of a JSON object, as any producer might have spaced and escaped it. */
export const objectText = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small' },
    stringText,
    numberText,
    fc.constantFrom('true', 'false', 'null', '30', '50', '3e1'),
    tie('array'),
    tie('object'),
  ),
  array: fc
    .tuple(fc.array(tie('value'), { maxLength: 3 }), space)
    .map(([items, gap]) => `[${gap}${items.join(`,${gap}`)}]`),
  object: fc
    .tuple(fc.array(fc.tuple(keyText, tie('value')), { maxLength: 5 }), space)
    .map(([members, gap]) => `{${gap}${members.map(([key, value]) => `${key}:${gap}${value}`).join(`${gap},`)}}`),
})).object;

const ID = '6f1c1a52-8c0e-4d0b-9f55-3a7f4f2d9b10';
/** One line of each format that has a parser. */
export const LINES = [
  '[{"a":1},{"b":NaN}]',
  '{"a":-Infinity,"level":"warn"}',
  `2026-03-14T09:30:00.000Z\t${ID}\tINFO\t[{"a":1}]\n`,
  ` INFO Lambda runtime invoke{requestId="${ID}"}: a`,
  `{"level":"INFO","spans":[{"requestId":"${ID}","name":"Lambda runtime invoke"}]}`,
  "1773480601123456,db,app,10.0.0.7,412,9,QUERY,shop,'SELECT \\'a\\', 1',0",
  '[2026-03-14T09:30:01,627][WARN ][index.search.slowlog.query] [n] [orders][3] took[7ms], took_millis[7], total_hits[4 hits], source[{}], id[], ',
  '2026-03-14T09:30:00.1Z stdout P a',
  '{"stream":"stdout","_p":"P","log":" a"}',
  '{"source":"stdout","log":"a","partial_id":"x","partial_ordinal":"1","partial_last":"false"}',
  `START RequestId: ${ID} Version: $LATEST\n`,
  `REPORT RequestId: ${ID}\tDuration: 9.10 ms\tBilled Duration: 10 ms\tMemory Size: 128 MB\tStatus: timeout\t\n`,
  `2026-03-14T09:30:00.000Z\t${ID}\tINFO\t{"a":"\\u00e9","b":1.0}\n`,
  `[WARNING]\t2026-03-14T09:30:00.000Z\t${ID}\tslow\n`,
  '[ERROR] KeyError: x\nTraceback (most recent call last):\n',
  '2 111122223333 eni-0a1b2c3d 10.0.0.1 10.0.0.2 443 5000 6 1 40 1773480000 1773480060 ACCEPT OK',
  `(${ID}) Method completed with status: 200`,
  '192.0.2.1 - al [14/Mar/2026:09:30:00 +0000] "GET /a\\"b HTTP/1.1" 200 12 "-" "curl/8"',
  '2026-03-14 09:30:00 UTC:10.0.0.1(5000):app@shop:[77]:LOG:  duration: 0.5 ms  statement: SELECT 1',
  '1.0 2026-03-14T09:30:00.000Z Z123 example.com A NOERROR UDP FRA6 192.0.2.1 -',
  '2026-03-14 09:30:00.123 UTC [77] app@shop ERROR:  deadlock',
  '# User@Host: a[a] @ h [10.0.0.1]  Id: 1\n# Query_time: 0.5  Rows_sent: 1\nSET timestamp=1;\nSELECT 1;',
  `2026-03-14 09:30:00 ${ID} WARN  Handler - {"a":1}`,
  '[2026-03-14 09:30:00,123] [main] app.db - ERROR - no',
  '{"timestamp":1,"level":"INFO","requestId":"r","message":"{\\"level\\":\\"error\\"}"}',
  '{"t":1,"s":"W", "c":"NET","msg":"m","log":{"level":"error"}}',
  'h2 2026-03-14T09:30:00.000001Z app/a/1 10.0.0.1:5 - -1 0.50 0.000 502 - 1 2 "GET /\\x22 HTTP/2.0" "a b" - - -',
  'tls 2.0 2026-03-14T09:30:00 net/a/1 l 10.0.0.1:5 10.0.0.2:443 1 - 0 0 - - - - - - a%2Eb',
  '5f b [14/Mar/2026:09:30:00 +0000] - - R REST.GET.OBJECT k%20 "GET /k" 200 - 1 1 1 - "-" "a "b"" - h SigV4',
  `2026-03-14\t09:30:00\tZRH55-P1\t1\t10.0.0.1\tGET\th\t/%C3%A9\t000${'\t-'.repeat(15)}`,
  '2026-03-14T09:30:00.000001Z 10.0.0.1 5 443 TLSv1.3 A 0.1 "CN=a b" - - Success T',
  'http 2026-03-14T09:30:00.000001Z 0.1 10.0.0.1:80 g PASS 200 -',
  '2026-03-14T09:30:00.000001Z a 10.0.0.1:5 - -1 -1 -1 504 0 0 0 "GET / HTTP/1.1" "a" - -',
  '2026-03-14 09:30:00.123 UTC:::1(5):a@b@c:[77]:1:00000::1/2:0:6a.4d:APIERROR:  no',
  'LAMBDA_WARNING: a.\r{"log_level":"ERROR"}',
  '{"logtag":"F","message":"level=warn a=1","stream":"stdout"}',
  'level=warn msg="a \\"b\\" \\u00e9" n=1',
  '{"log":"{\\"level\\":\\"error\\"}","stream":"stdout"}',
  '{"type":"platform.report","record":{"requestId":"r","metrics":{"durationMs":1.50},"status":"error"}}',
];

const edits = (piece) => fc.array(fc.tuple(fc.nat(), fc.nat(3), piece), { minLength: 1, maxLength: 3 });

/** Text with a few characters cut out or put in. */
export const mutatedText = (source) =>
  fc
    .tuple(source, edits(fc.constantFrom('', ...ODD, ...'{[]:,0-.eu=')))
    .map(([text, changes]) =>
      changes.reduce(
        (current, [at, cut, piece]) =>
          current.slice(0, at % (current.length + 1)) + piece + current.slice((at % (current.length + 1)) + cut),
        text,
      ),
    );

export const mutatedBytes = (source) =>
  fc
    .tuple(
      source,
      edits(
        fc.oneof(
          fc.uint8Array({ maxLength: 2 }),
          fc.constantFrom(...'"\\{}[],:0 ').map((text) => Buffer.from(text)),
        ),
      ),
    )
    .map(([bytes, changes]) =>
      changes.reduce((current, [seed, cut, piece]) => {
        const at = seed % (current.length + 1);
        return Buffer.concat([current.subarray(0, at), piece, current.subarray(at + cut)]);
      }, bytes),
    );

const line = fc.constantFrom(...LINES);
export const message = fc.oneof(
  objectText,
  objectText.map((text) => `${text}\n`),
  mutatedText(objectText),
  line,
  mutatedText(line),
  oddText,
);

const textOf = (...parts) =>
  fc
    .tuple(...parts.map((part) => (Array.isArray(part) ? fc.constantFrom(...part) : fc.constant(part))))
    .map((pieces) => pieces.join(''));
const ENDS = ['', '', '\n', ' ', ' \r\n\t', '\\', '\\n', '\\\n'];
const IDS = [ID, ID, '00000000-0000-0000-0000-000000000000'];
const LEVELS = ['DEBUG', 'INFO', 'WARN', 'WARNING', 'ERROR', 'FATAL', 'LOG', 'TRACE'];
const usualLine = fc.oneof(
  textOf(
    ['', '', '['],
    ['2026-03-14 09:30:00.123', '2026-03-14T09:30:00,123456'],
    ['', ']', 'Z', ' UTC', ' CEST'],
    [' ', ' ', ' [main] ', ' [77] ', ' [pool-1-thread-2] ', ' [error] ', ' [D1] '],
    LEVELS,
    [' ', ' ', ':  '],
    ['', 'a', ' = 1', '=', 'ERROR:  x', 'LOG:  a', '[14/Mar/2026:09:30:00 +0000] "GET / HTTP/1.1" 200 1', '/a'],
  ),
  textOf(
    '2026-03-14T09:30:00.000Z\t',
    IDS,
    '\t',
    LEVELS,
    '\t',
    ['', 'a', '{"a":1}', '{"level":50,"a":1e2}', '{a', ' {"level":"warn"}', '\n{}'],
    ENDS,
  ),
  textOf(['START', 'END'], ' RequestId: ', IDS, ['', ' Version: $LATEST', ' Version: 12'], ENDS),
  textOf(
    'REPORT RequestId: ',
    IDS,
    '\tDuration: ',
    ['10.00', '0.10', '3.25', '7'],
    ' ms\tBilled Duration: 10 ms\tMemory Size: 128 MB\tMax Memory Used: 70 MB',
    ['', '\t\n', '\tInit Duration: 1.50 ms\t\n', '\tStatus: timeout'],
  ),
  textOf(
    '192.0.2.1 - ',
    ['-', 'al', 'a-'],
    ' [14/Mar/2026:09:30:00 +0000] "GET ',
    ['/', '-', '/a?b=c', '/a b'],
    ' HTTP/1.1" 200 ',
    ['-', '0', '12', '012'],
    [' "-" "-"', ' "" ""', ' "http://a/" "b (c; d) "', ' "-" "a" "b"', ''],
    ENDS,
  ),
  textOf(
    '2026-03-14 09:30:00 ',
    ['UTC:', 'CEST:'],
    ['', '[local]', '10.0.0.1(5000)', 'db-1.example(0)', '-(1)'],
    [':@:', ':app@shop:', ':[unknown]@[unknown]:', ':-@-:'],
    '[77]:',
    ['LOG', 'ERROR', 'WARNING', 'FATAL', 'DETAIL', 'HINT', 'CONTEXT', 'STATEMENT', 'NOTICE'],
    ':  ',
    ['', '', 'duration: 0.500 ms', 'duration: 10.000 ms  ', 'duration: 0.031 ms  '],
    ['', '', 'statement: ', 'execute <unnamed>: ', 'execute S_1/C_2: ', 'parse a: ', ' '],
    ['', '-', 'SELECT "a"\n\tFROM b', 'deadlock', 'statement: x', 'duration: 1.0 ms', ' x'],
    ENDS,
  ),
  textOf('2 111122223333 eni-0a1b ', ['10.0.0.1', '::1', '-'], ' 10.0.0.2 443 ', ['0', '50', '05'], ' 6 1 40 1 2 ', [
    'ACCEPT OK',
    'REJECT OK',
    '- NODATA',
  ]),
);
/** Lines of the commonest formats, in and near their usual shapes. */
export const commonLine = fc.oneof(
  { weight: 3, arbitrary: usualLine },
  { weight: 1, arbitrary: mutatedText(usualLine) },
);
