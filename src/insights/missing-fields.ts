import type { Warn } from '../base/errors.js';
import { KIB } from '../base/limits.js';
import { collect } from '../base/stream.js';
import { readDocument } from '../json/document.js';
import { addPaths, nearestPath } from '../json/near-path.js';
import type { Json } from '../json/value.js';
import { readRows } from '../lake/encoding/encodings.js';
import type { LakeObject } from '../lake/names.js';
import { columnsOf } from '../rows/layout.js';
import { linesOf } from '../rows/lines.js';
import { rowTest, type SearchCriteria } from '../search/criteria.js';
import type { Storage } from '../storage/storage.js';

const SAMPLED_ROWS = 2000;
const SAMPLED_OBJECTS = 4;

/** The fields that the first rows of some objects do not show. To ask DuckDB for even one row costs a tenth of a second. */
export async function unseenIn(
  storage: Storage,
  objects: LakeObject[],
  scope: SearchCriteria[],
  fields: Map<string, string>,
) {
  const [tests, seen] = [scope.map(rowTest), new Set<string>()];
  const unseen = () => [...fields].filter(([name]) => !seen.has(name));
  for (const object of objects.filter(({ extension }) => extension !== '.parquet').slice(-SAMPLED_OBJECTS)) {
    for await (const block of readRows(storage, object, { check: 'never' })) {
      for (const line of [...linesOf(block.subarray(0, block.lastIndexOf(10, 256 * KIB) + 1))].filter((line) =>
        tests.every((test) => test(line)),
      ))
        addPaths(seen, readDocument(String(columnsOf(line, false).data))?.value);
      break;
    }
    if (unseen().length === 0) break;
  }
  return unseen();
}

/** Warns of the fields that no row has. Each question ends at the first row that answers it. */
export async function warnOfFields(
  fields: [name: string, sql: string][],
  events: string,
  ask: (sql: string) => Promise<AsyncIterable<Json[][]>>,
  warn: Warn,
): Promise<void> {
  const rowsFor = async (select: string) => (await collect(await ask(`WITH ${events} ${select}`))).flat();
  let unseen = fields;
  while (unseen.length > 0) {
    const has = unseen.map(([, sql]) => `${sql} IS NOT NULL`);
    const [row] = await rowsFor(`SELECT ${has} FROM _events WHERE ${has.join(' OR ')} LIMIT 1`);
    if (!row) break;
    unseen = unseen.filter((_, at) => String(row[at]) !== 'true');
  }
  if (unseen.length === 0) return;
  const known = new Set<string>();
  const sample = await rowsFor(
    `SELECT document FROM _events ORDER BY document IS NULL, reverse(id) LIMIT ${SAMPLED_ROWS}`,
  );
  if (sample.length === 0) return warn('no event is in that range and those log groups.');
  for (const [json] of sample) addPaths(known, readDocument(String(json))?.value);
  for (const [name] of unseen) {
    const near = /^[\w.]+$/.test(name) && nearestPath(name, known)?.replaceAll('*', '0');
    warn(
      `no row in the range has the field ${name}. ${near ? `Did you mean ${near}?` : 'logweir profile lists the fields.'}`,
    );
  }
}
