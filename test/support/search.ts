import { createHandler } from 'logweir';
import { expect } from 'vitest';
import { ALL_TIME } from '../../src/base/time.js';
import { compact } from '../../src/lake/compact/compact.js';
import { objectPool } from '../../src/lake/object-pool.js';
import { scanner } from '../../src/search/scanner.js';
import { Search } from '../../src/search/search.js';
import { openStorage } from '../../src/storage/location.js';
import { envelope, gz, lambdaEvent } from './events.js';
import { scratch } from './files.js';

let position = 0;

/** Stores each list of messages as a batch of its own. */
export async function lakeWith(batches, { output = scratch(), fields, ...config } = {}) {
  const handler = createHandler({ output, ...config });
  for (const messages of batches) await handler(lambdaEvent([gz(envelope(messages, fields))], position++));
  return output;
}

/** A lake is given by its place, or as a storage. */
const storageOf = (lake) => (typeof lake === 'string' ? openStorage(lake) : lake);

export const compactLake = async (lake, options = {}) =>
  compact(await storageOf(lake), {
    ...ALL_TIME,
    now: Infinity,
    columns: [],
    compression: 'gzip',
    targetSize: 2 ** 27,
    onError: expect.unreachable,
    ...options,
  });

/** Searches in this process. */
export async function find(lake, asked, limit = Infinity) {
  const storage = await storageOf(lake);
  const criteria = { ...ALL_TIME, texts: [], ...asked };
  const pool = objectPool(scanner(storage, criteria));
  const [rows, errors, warnings] = [[], [], []];
  const [onError, onWarning] = [(text) => errors.push(text), (text) => warnings.push(text)];
  const search = new Search({ storage, criteria, pool, threads: 1, limit, onError, onWarning });
  for await (const period of search.periods()) for (const { line } of period) rows.push(JSON.parse(line));
  const messages = rows.map(({ message }) => message);
  return { rows, messages, errors, warnings, scanned: search.scanned.objects, skipped: search.skipped.objects };
}
