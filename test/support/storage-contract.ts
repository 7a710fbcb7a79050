import { expect, test } from 'vitest';
import { collect, readAll } from '../../src/base/stream.js';
import { Gone } from '../../src/storage/storage.js';

/** In the order of their UTF-8 bytes, worked out by hand: - . / 0 A _ a, then by code point. */
const KEYS = [
  'a-b/1',
  'a.b',
  'a/-',
  'a/b-c/1',
  'a/b/1',
  'a/b/2',
  'a/b0',
  'a0',
  'aB',
  'a_/1',
  'ab',
  'é/1',
  '\uff21',
  '😀',
];

/** What every `Storage` must do. `open` gives an empty one. */
export function storageContract(name, open) {
  async function filled() {
    const storage = await open();
    for (const key of KEYS.toReversed()) await storage.put(key, Buffer.from(`of ${key}`));
    return storage;
  }
  const keysIn = async (...[storage, ...asked]) => (await collect(storage.list(...asked))).map(({ key }) => key);

  test(`${name} lists in the order of bytes, from any prefix and after any key`, async () => {
    const storage = await filled();
    for (const prefix of ['', 'a', 'a/', 'a/b', 'a/b/', 'a/b/1', 'b/']) {
      expect(await keysIn(storage, prefix)).toEqual(KEYS.filter((key) => key.startsWith(prefix)));
    }
    for (const [index, after] of KEYS.entries())
      expect(await keysIn(storage, '', { after })).toEqual(KEYS.slice(index + 1));
    expect(await keysIn(storage, 'a/', { after: 'a/b-c/9' })).toEqual(['a/b/1', 'a/b/2', 'a/b0']);
    expect(await keysIn(storage, '', { where: (key) => key.endsWith('2') })).toEqual(['a/b/2']);
  });

  test(`${name} gives back what was put, whole or in part, until it is deleted`, async () => {
    const storage = await filled();
    const read = async (options) => String(await readAll(storage.get('a/b0', options)));
    const [before] = await collect(storage.list('a/b0'));
    expect([before.size, await read(), await read({ range: { start: 1, end: 4 } })]).toEqual([7, 'of a/b0', 'f a']);
    expect(await read({ range: { start: 3, end: Infinity } })).toBe('a/b0');

    await storage.put('a/b0', Buffer.from('new'));
    expect((await collect(storage.list('a/b0')))[0].version).not.toBe(before.version);
    for (const _ of ['once', 'again']) await storage.delete('a/b0');
    await expect(read()).rejects.toThrow(Gone);
    expect(await keysIn(storage, 'a/b0')).toEqual([]);
  });
}
