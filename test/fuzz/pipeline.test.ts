import { isUtf8 } from 'node:buffer';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import * as logweir from 'logweir';
import { coerce, decode, drop, filter, hash, mask, omit, redact, rename, set, when } from 'logweir';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { createPipeline } from '../../src/pipeline/pipeline.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { kinesisRecords } from '../../src/sources/lambda-event.js';
import { commonLine, message, mutatedBytes } from '../support/arbitraries.js';
import { aggregate, bytesOf, envelope, eventOf, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { property } from '../support/random.js';
import { messageWithPrivateData } from '../support/secrets.js';
import { STEP_NAMES } from '../support/steps.js';

const REDACTORS = [
  omit('**.password'),
  mask('email', 'card'),
  ...['secret', 'card', 'ip', 'bearer', 'aws-key', { keys: ['ssn'] }].map((wanted) => mask(wanted)),
  redact('a.b', 'card'),
  hash('**.note'),
];
const SETTINGS = [
  {},
  { ids: 'short' },
  { reassemble: true, rules: [{ join: { continuation: /^[ []/ } }] },
  {
    rules: [
      { match: { level: 'error' }, steps: [drop()] },
      { match: { fields: { a: 'info' } }, table: 'other' },
    ],
  },
  { rules: [{ match: { message: /a/ }, steps: [rename({ a: 'z' }), set({ n: 1 })] }] },
  {
    rules: [{ steps: [filter(() => true)] }],
    columns: { n: { field: 'a', type: 'integer' } },
    partitionBy: [{ name: 'b', field: 'b' }],
  },
  { rules: [{ parse: 'logfmt' }] },
  { rules: [{ parse: [/(?<first>\S+) .*/, 'auto'] }, { match: { level: 'warn' }, table: ['other', 'copy'] }] },
  { rules: [{ match: { account: '444455556666' }, parse: 'text' }, { steps: [drop({ format: 'postgres' })] }] },
  { rules: [{ steps: [coerce({ a: 'integer' }), when({ fields: { level: 'info' } }, decode('b', 'json'))] }] },
  ...REDACTORS.map((step) => ({ rules: [{ steps: [step] }] })),
].map((config) => resolveSettings(config));
const settings = fc.nat(SETTINGS.length - REDACTORS.length + 1);
const hidingSettings = fc.integer({ min: SETTINGS.length - REDACTORS.length, max: SETTINGS.length - 1 });

const escapeNonAscii = (json) =>
  json.replace(/[\u007f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
const low = fc.oneof(fc.bigInt({ min: 0n, max: 2n ** 144n - 1n }), fc.bigInt({ min: -2n, max: 300n }));
const FIELDS = [{ '@aws.account': '444455556666', '@aws.region': 'eu-west-1' }, { '@aws.account': '1', a: 'é' }, {}];
const entryOf = (message) =>
  fc
    .tuple(low, fc.constantFrom(T0, T0 + 999, T0 + HOUR), message, fc.nat(FIELDS.length * 3))
    .map(([low, timestamp, message, fields]) => ({
      id: String((BigInt(timestamp) << 144n) + low),
      timestamp,
      message,
      extractedFields: FIELDS[fields],
    }));
const respelling = fc.constantFrom(
  (json) => json,
  (json) => json,
  escapeNonAscii,
  (json) => `${json.slice(0, -1)},"policyLevel":"A"}`,
);
const envelopeOf = (message) =>
  fc
    .tuple(fc.array(entryOf(message), { minLength: 1, maxLength: 6 }), respelling)
    .map(([entries, stringifyAsLogged]) => bytesOf(stringifyAsLogged(JSON.stringify(envelope(entries)))));
const envelopeBytes = envelopeOf(message);

/** Arguments for each step that logweir exports, on the keys that the messages have. */
const STEP_ARGUMENTS = {
  check: [[z.looseObject({ a: z.string() })]],
  coerce: [[{ a: 'string' }], [{ 'b.*': 'number' }]],
  conform: [[z.object({ a: z.unknown().optional(), z: z.number().default(1) })]],
  decode: [['a', 'json']],
  defaults: [[{ a: 1, 'b.c': [] }]],
  drop: [[{ fields: { a: 'info' } }], [{ message: 'b' }]],
  explode: [['a'], ['b.a']],
  extract: [
    ['a', /(?<level>[a-z]+)/],
    ['b', 'logfmt'],
  ],
  filter: [[{ format: 'json' }], [({ a }) => a !== null]],
  flatten: [[], [{ path: 'a' }]],
  fromPairs: [['a']],
  fromTuple: [['a', ['x', 'y', 'z']]],
  groupBy: [['a', 'b']],
  hash: [['a'], ['level', { key: 'k' }]],
  map: [[({ a, ...rest }) => rest], [(data) => data]],
  mask: [['secret', 'ip'], [/info/]],
  merge: [[['a', 'b']], [['a'], { into: 'z' }]],
  omit: [['a'], ['*.b', 'requestId'], ['1']],
  omitEmpty: [[], ['a']],
  pick: [['a', 'level']],
  redact: [['b'], ['**.a']],
  rename: [[{ a: 'z' }], [{ level: 'a.b' }], [{ a: 'b' }]],
  sample: [[0.5], [0.5, { by: 'a' }]],
  set: [[{ level: 'warn', 'a.z': 1 }], [{ z: ({ message }) => message.length }]],
  split: [['a'], ['a.*.b']],
  toArray: [['a']],
  unpivot: [['a']],
  validate: [[z.looseObject({ a: z.union([z.string(), z.number(), z.null()]).optional() })]],
  when: [[{ level: 'info' }, omit('b')]],
};
const anyStep = fc.constantFrom(
  ...Object.entries(STEP_ARGUMENTS).flatMap(([name, calls]) => calls.map((call) => [name, call])),
);

function outputOf(records, settings, fast) {
  const summary = emptySummary();
  const lines = [];
  const pipeline = createPipeline(SETTINGS[settings] ?? settings, undefined, { fast });
  const write = (folder, _, block) =>
    lines.push(
      ...bytesOf(block)
        .toString('latin1')
        .split('\n')
        .slice(0, -1)
        .map((line) => ({ folder, line })),
    );
  for (const record of records) pipeline(record, { summary, write });
  return { lines, summary };
}

function expectSound({ lines, summary }) {
  for (const { line } of lines) {
    const bytes = Buffer.from(line, 'latin1');
    expect(isUtf8(bytes)).toBe(true);
    JSON.parse(bytes.toString(), (key, value) => {
      if (!key.isWellFormed() || (typeof value === 'string' && !value.isWellFormed())) {
        throw new Error(`a lone surrogate in ${line}`);
      }
      return value;
    });
  }
  const rows = lines.filter(({ folder }) => !/^(_dead|copy)\b/.test(folder)).length;
  expect(rows + summary.dropped + summary.rejected + summary.joined).toBe(summary.events);
}

function expectAgreement(bytes, index) {
  const records = kinesisRecords(lambdaEvent([bytes]));
  const fast = outputOf(records, index, true);
  expect(fast).toEqual(outputOf(records, index, false));
  expectSound(fast);
}

property('the fast path agrees with the plain one, byte for byte', [envelopeBytes, settings], expectAgreement, 1000);

test('every exported step is among those that the two paths are compared on', () => {
  expect(Object.keys(STEP_ARGUMENTS).sort()).toEqual(STEP_NAMES);
});

property(
  'they agree under any steps, in one rule or several',
  [envelopeBytes, fc.array(fc.array(anyStep, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 })],
  (bytes, rules) => {
    const stepsOf = (calls) => calls.map(([name, call]) => Reflect.get(logweir, name)(...call));
    const compiled = resolveSettings({ ids: 'short', rules: rules.map((calls) => ({ steps: stepsOf(calls) })) });
    const records = kinesisRecords(lambdaEvent([bytes]));
    expect(outputOf(records, compiled, true)).toEqual(outputOf(records, compiled, false));
  },
  1500,
);

const KEYS = ['a', 'b', 'c d', '__proto__', 'level', 'requestId', 'severity', '7'];
const SCALARS = String.raw`1 -0 1.5 1.50 0.00001 0.0000001 1e3 12345678901234567890 0.12345678901234567891 null "info" "[REDACTED]" "a\"},\\" "\u0061" "\/" "é" "a@example.com"`;
const { object: jsonText } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...SCALARS.split(' ').slice(0, 3), '"x"', '"warn"', '"info"'),
    fc.constantFrom(...SCALARS.split(' ')),
    tie('object'),
    fc.array(tie('value'), { maxLength: 2 }).map((items) => `[${items}]`),
  ),
  object: fc
    .tuple(
      fc.shuffledSubarray(KEYS.slice(0, 7), { maxLength: 3 }),
      fc.array(tie('value'), { minLength: 3, maxLength: 3 }),
      fc.constantFrom('', '', ' '),
      fc.nat(20),
    )
    .map(
      ([keys, values, space, odd]) =>
        `{${keys.map((key, at) => `"${odd === at ? '7' : key}":${space}${values[at]}`).join(`,${space}`)}}`,
    ),
}));
const path = fc
  .array(fc.constantFrom('a', 'a', 'b', 'b', ...KEYS), { minLength: 1, maxLength: 3 })
  .map((keys) => keys.join('.'));
const given = fc.constantFrom(1, 'x', 'error', { b: {} }, [], null, 2n ** 64n, 'b@example.com');
const fixedEdit = fc.oneof(
  path.map((at) => omit(at)),
  path.map((at) => redact(at)),
  path.map((at) => logweir.hash(at)),
  fc.array(path, { minLength: 1, maxLength: 3 }).map((paths) => logweir.pick(...paths)),
  fc.tuple(path, fc.constantFrom('string', 'integer', 'number')).map(([at, type]) => logweir.coerce({ [at]: type })),
  fc.tuple(path, path).map(([from, to]) => rename({ [from]: to })),
  fc.tuple(path, given).map(([at, value]) => set({ [at]: value })),
  fc.tuple(path, given).map(([at, value]) => logweir.defaults({ [at]: value })),
  fc.constantFrom(
    mask('email'),
    drop({ level: 'info' }),
    filter({ fields: { b: 'x' } }),
    logweir.validate(z.looseObject({ b: z.number().optional() })),
  ),
);

property(
  'edits in the bytes give the rows and counts that the steps give',
  [
    fc.array(jsonText, { minLength: 4, maxLength: 8 }),
    fc.array(fc.array(fixedEdit, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 }),
  ],
  (messages, rules) => {
    const compiled = resolveSettings({ rules: rules.map((steps) => ({ steps })) });
    const records = kinesisRecords(eventOf(messages));
    expect(outputOf(records, compiled, true)).toEqual(outputOf(records, compiled, false));
  },
  2000,
);

property(
  'a compiled schema passes and fails what the schema itself does, with the same message',
  [
    fc.array(jsonText, { minLength: 4, maxLength: 8 }),
    fc.constantFrom(
      z.object({ a: z.union([z.number().min(1), z.enum(['x', 'info'])]).optional() }),
      z.strictObject({ a: z.array(z.unknown()).max(1).optional(), b: z.unknown().optional() }),
      z.looseObject({ b: z.record(z.string(), z.int()).nullish() }).refine(({ a }) => a !== 1, 'no 1'),
      z.looseObject({}).refine(({ a }) => a.b),
    ),
  ],
  (messages, schema) => {
    const records = kinesisRecords(eventOf(messages));
    const by = (schema) => outputOf(records, resolveSettings({ rules: [{ steps: [logweir.validate(schema)] }] }), true);
    expect(by(schema)).toEqual(by({ '~standard': schema['~standard'] }));
  },
);

property('they agree on the lines that have a fast parser', [envelopeOf(commonLine), settings], expectAgreement, 600);

property(
  'a step that hides things is never passed over where it has something to hide',
  [envelopeOf(messageWithPrivateData), hidingSettings],
  expectAgreement,
  1000,
);

property('they agree on a damaged envelope too', [mutatedBytes(envelopeBytes), settings], expectAgreement, 1000);

const packed = fc.oneof(
  envelopeBytes.map(gz),
  envelopeBytes.map((bytes) => deflateSync(bytes)),
  envelopeBytes.map((bytes) => Buffer.concat([gz(gz(bytes)), Buffer.alloc(3)])),
  fc.array(envelopeBytes.map(gz), { minLength: 1, maxLength: 3 }).map(aggregate),
  fc.array(envelopeBytes.map(gz), { minLength: 2, maxLength: 3 }).map(Buffer.concat),
);
const payloads = fc.array(fc.oneof(packed, mutatedBytes(packed), fc.uint8Array({ maxLength: 20 })), { maxLength: 5 });

property('no record throws, and each leaves rows, a letter or a count', [payloads], (list) => {
  for (const record of kinesisRecords(lambdaEvent(list))) {
    const output = outputOf([record], 0, true);
    expectSound(output);
    expect(output.lines.length + output.summary.control).toBeGreaterThan(0);
  }
});

property('the engine that is used again gives what a new one for each record does', [payloads], (list) => {
  const records = kinesisRecords(lambdaEvent(list));
  expect(outputOf(records, 0, true)).toEqual(outputOf(records, 0, false));
});
