import fc from 'fast-check';
import { expect } from 'vitest';
import { decodeLayers } from '../../src/sources/files/blob-layers.js';
import { InputError } from '../../src/sources/files/input.js';
import { message, mutatedBytes } from '../support/arbitraries.js';
import { bytesOf, envelope, eventOf, gz } from '../support/events.js';
import { runFile } from '../support/pipeline.js';
import { property } from '../support/random.js';

const envelopes = fc.array(
  fc.array(message, { minLength: 1, maxLength: 3 }).map((list) => envelope(list)),
  { minLength: 1, maxLength: 5 },
);
const chunk = fc.constantFrom(1, 7, 100, 65_536);
const idsOf = (list) => list.flatMap(({ logEvents }) => logEvents.map(({ id }) => id));

const PACKINGS = [
  (list) => Buffer.concat(list.map(gz)),
  (list) => Buffer.concat(list.flatMap((item) => [gz(item), Buffer.alloc(5)])),
  (list) => gz(Buffer.concat(list.map(gz))),
  (list) => bytesOf(list.map((item) => JSON.stringify(item)).join('')),
  (list) => gz(list.map((item) => JSON.stringify(item)).join('\n')),
  (list) => bytesOf(JSON.stringify(list, null, 2)),
];

property(
  'every packing of an archive gives the same rows at the same positions',
  [envelopes, fc.constantFrom(...PACKINGS), chunk],
  async (list, pack, chunk) => {
    const [plain, packed] = [await runFile(PACKINGS[3](list)), await runFile(pack(list), { chunk })];
    expect(packed.error).toBeUndefined();
    expect(packed.rows.map(({ id }) => id)).toEqual(idsOf(list));
    expect(packed.rows).toEqual(plain.rows);
    expect(packed.records.map(({ position }) => position)).toEqual(plain.records.map(({ position }) => position));
  },
  100,
);

const damagedMember = mutatedBytes(fc.constant(gz(envelope(['the one in the middle']))));

property(
  'a damaged member never costs its neighbours',
  [envelopes, damagedMember, envelopes, chunk],
  async (before, member, after, chunk) => {
    const { rows, dead, error } = await runFile(Buffer.concat([...before.map(gz), member, ...after.map(gz)]), {
      chunk,
    });
    const intact = rows.filter(({ message }) => message === 'the one in the middle');
    expect(error).toBeUndefined();
    expect(rows.filter((row) => !intact.includes(row)).map(({ id }) => id)).toEqual(idsOf([...before, ...after]));
    expect(intact.length + dead.length).toBeGreaterThan(0);
  },
  150,
);

const anyFile = fc.oneof(
  fc.tuple(envelopes, fc.constantFrom(...PACKINGS)).map(([list, pack]) => pack(list)),
  message.map((text) => bytesOf(eventOf([text]))),
  message.map((text) => bytesOf(gz(envelope([text])).toString('base64'))),
  message.map((text) => bytesOf(`2026-03-14T09:30:00.000Z ${text}\n`)),
  fc.uint8Array({ maxLength: 30 }).map((bytes) => Buffer.from(bytes)),
);

property(
  'any file gives records or a clear error, and can be peeled',
  [mutatedBytes(anyFile), chunk],
  async (bytes, chunk) => {
    const { records, error } = await runFile(bytes, { chunk });
    if (error) expect(error).toBeInstanceOf(InputError);
    else if (!/^[\s,[\]]*$/.test(bytes.toString()) && !bytes.includes('"Records":[]')) {
      expect(records.length).toBeGreaterThan(0);
    }
    for await (const { layers, failure } of decodeLayers(bytes))
      expect(layers.length > 0 || failure !== undefined).toBe(true);
  },
  500,
);
