import * as fs from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { directoryStorage } from '../../src/storage/directory.js';
import { CLI, run } from '../support/cli.js';
import { filesUnder, ROOT, save, scratch } from '../support/files.js';

vi.mock('node:fs/promises', { spy: true });

const systemError = (code) => Object.assign(new Error(code), { code });

// These three are injected: a test cannot fill a disk or mount one, and root may write anywhere.
test('a disk that fills in the middle of a write leaves no file', async () => {
  const { open } = await vi.importActual('node:fs/promises');
  vi.mocked(fs.open).mockImplementationOnce(async (...args) => {
    const file = await open(...args);
    return Object.assign(file, {
      writeFile: () => file.write('part').then(() => Promise.reject(systemError('ENOSPC'))),
    });
  });
  const out = scratch();
  await expect(directoryStorage(out).put('t/a', Buffer.from('whole'))).rejects.toThrow(
    /t\/a: the disk is full\. Free some space/,
  );
  expect(filesUnder(out)).toEqual([]);
});

test.each([
  ['EROFS', /read-only\. Choose a place/],
  ['EACCES', /permission is denied\. Change/],
])('%s has its cause and its fix', async (code, message) => {
  vi.mocked(fs.mkdir).mockRejectedValueOnce(systemError(code));
  await expect(directoryStorage(scratch()).put('t/a', Buffer.from('a'))).rejects.toThrow(message);
});

test('a write that the system really refuses is no success, and leaves no part of an object', async () => {
  const out = scratch();
  const { code, stderr } = await run('sh', [
    '-c',
    'ulimit -f 1; exec "$@"',
    'sh',
    process.execPath,
    CLI,
    'replay',
    join(ROOT, 'events/samples/firehose-flow-logs.json'),
    '--out',
    out,
  ]);
  expect([code, filesUnder(out)]).toEqual([1, []]);
  expect(stderr).toContain('size limit');
});

test('a listing has no hidden files, and follows a link but not in a circle', async () => {
  const root = scratch();
  save('.put.tmp', '', root);
  save('a/b', '', root);
  await fs.symlink(root, join(root, 'a/loop'));
  await fs.symlink(join(root, 'a/b'), join(root, 'link'));
  const keys = [];
  for await (const { key } of directoryStorage(root).list('')) keys.push(key);
  expect(keys).toEqual(['a/b', 'link']);
});
