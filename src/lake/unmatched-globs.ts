import type { Warn } from '../base/errors.js';
import { globMatcher } from '../base/glob.js';
import { suggest } from '../base/suggest.js';
import { headOf, headText } from '../rows/layout.js';
import { linesOf } from '../rows/lines.js';
import type { Storage } from '../storage/storage.js';
import { readRows } from './encoding/encodings.js';
import { mayHoldGroups } from './listing.js';
import { isDead, type LakeObject } from './names.js';

const MAX_NAMES = 1000;

/** Warns of each glob that matches no row of these objects, as a mistyped one would. It reads only until all have matched. */
export async function warnOfUnmatchedGlobs(
  storage: Storage,
  objects: AsyncIterable<LakeObject> | LakeObject[],
  { only = [], streams = [] }: { only?: string[]; streams?: string[] },
  warn: Warn,
): Promise<void> {
  const unseen = (part: 'logGroup' | 'logStream', glob: string) => ({ part, glob, matches: globMatcher([glob]) });
  let left = [...only.map((glob) => unseen('logGroup', glob)), ...streams.map((glob) => unseen('logStream', glob))];
  if (left.length === 0) return;
  const names = { logGroup: new Set<string>(), logStream: new Set<string>() };
  for await (const object of objects) {
    if (!left.some(({ part, glob }) => mayHoldGroups(object.folder, part === 'logGroup' ? [glob] : undefined)))
      continue;
    for await (const block of readRows(storage, object)) {
      for (const line of linesOf(block)) {
        const head = headOf(line, isDead(object.folder));
        for (const part of ['logGroup', 'logStream'] as const) {
          if (names[part].has(head[part])) continue;
          if (names[part].size < MAX_NAMES) names[part].add(head[part]);
          left = left.filter((wanted) => wanted.part !== part || !wanted.matches(headText(head[part])));
        }
        if (left.length === 0) return;
      }
    }
  }
  for (const { part, glob } of left) {
    const advice = suggest(glob, Array.from(names[part], headText));
    const what = part === 'logGroup' ? 'log group' : 'log stream';
    warn(
      `no row that was read is of a ${what} that matches "${glob}". ${advice.startsWith('Did you mean') ? advice : ''}`.trim(),
    );
  }
}
