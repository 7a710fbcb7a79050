import { readDocument } from '../json/document.js';
import { addPaths, nearestPath } from '../json/near-path.js';
import { findAt, type Path } from '../json/path.js';
import { readRows } from '../lake/encoding/encodings.js';
import { objectsIn } from '../lake/listing.js';
import { isDead } from '../lake/names.js';
import { columnsOf } from '../rows/layout.js';
import { linesOf } from '../rows/lines.js';
import { listingAgain, type Storage } from '../storage/storage.js';
import { candidateLines } from './candidate-lines.js';
import { rowTest, type SearchCriteria } from './criteria.js';
import { parseCondition } from './where.js';

/** Of each object, so many rows are parsed for their paths, besides those that have the wanted keys. */
const SAMPLED_ROWS = 200;

export interface MissingPath {
  path: Path;
  near: Path | undefined;
}

/** The paths of `--where` that no row in the range has. It reads only until it has seen them all. */
export function missingPaths(storage: Storage, { since, until, only, where = [] }: SearchCriteria) {
  const isInScope = rowTest({ since, until, only, texts: [] });
  return listingAgain(async (): Promise<MissingPath[]> => {
    const known = new Set<Path>();
    let unseen = where.map(parseCondition).map(({ path, segments }) => ({
      path,
      segments,
      candidatesIn: candidateLines({ since, until, texts: [], where: [`${path}!=`] }),
    }));
    function look(line: Buffer): void {
      const data = isInScope(line) === undefined ? undefined : readDocument(String(columnsOf(line, false).data ?? ''));
      if (!data) return;
      addPaths(known, data.value);
      unseen = unseen.filter(({ segments }) => findAt(data.value, segments).length === 0);
    }

    for await (const object of objectsIn(storage, { since, until })) {
      if (isDead(object.folder)) continue;
      let rows = 0;
      for await (const block of readRows(storage, object)) {
        for (const line of linesOf(block)) {
          if (rows++ >= SAMPLED_ROWS) break;
          look(line);
        }
        for (const { candidatesIn } of unseen)
          for (const line of candidatesIn(block)) if (unseen.length > 0) look(line);
        if (unseen.length === 0) return [];
      }
    }
    return unseen.map(({ path }) => ({ path, near: nearestPath(path, known) }));
  });
}
