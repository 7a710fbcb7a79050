import { messageOf } from '../base/errors.js';
import type { TaskRunner, ThreadPool } from '../base/thread-pool.js';
import { readRows } from '../lake/encoding/encodings.js';
import { isDead, type LakeObject } from '../lake/names.js';
import { linesOf } from '../rows/lines.js';
import { Gone, type Storage } from '../storage/storage.js';
import { candidateLines } from './candidate-lines.js';
import { rowTest, type SearchCriteria } from './criteria.js';
import { letterAsRow } from './letters.js';

/** Some rows of an object that meet the criteria. */
type Matching = { times: number[]; lines: string[] };
/** Why an object could not be read to its end, if it could not. */
type ScanFailure = { message: string; isGone: boolean } | undefined;

export type ScanPool = ThreadPool<LakeObject, Matching, ScanFailure>;

export function scanner(storage: Storage, criteria: SearchCriteria): TaskRunner<LakeObject, Matching, ScanFailure> {
  const [candidatesIn, test] = [candidateLines(criteria), rowTest(criteria)];
  return async (object, report) => {
    const isLetter = isDead(object.folder);
    try {
      for await (const block of readRows(storage, object)) {
        const found: Matching = { times: [], lines: [] };
        for (const line of (isLetter ? linesOf : candidatesIn)(block)) {
          const time = test(isLetter ? letterAsRow(line) : line);
          if (time === undefined) continue;
          found.times.push(time);
          found.lines.push(line.toString());
        }
        if (found.lines.length > 0 && !(await report(found))) break;
      }
      return undefined;
    } catch (error) {
      const [place, why] = [storage.locate(object.key), messageOf(error)];
      return { message: why.includes(place) ? why : `cannot read ${place}: ${why}`, isGone: error instanceof Gone };
    }
  };
}
