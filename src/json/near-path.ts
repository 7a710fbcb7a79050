import { MAX_DEPTH } from '../base/limits.js';
import { distance } from '../base/suggest.js';
import { formatPath, type Path, parsePath } from './path.js';
import { isObject, type Json } from './value.js';

// What a user may have meant by a path that finds nothing.

const MAX_PATHS = 2000;
const MAX_KEY = 200;
const MAX_SLIPS = 2;

/** Adds the paths in some data to a set of bounded size. An array's elements are `*`. */
export function addPaths(known: Set<Path>, value: Json | undefined, above = '', depth = 0): void {
  if (depth > MAX_DEPTH) return;
  if (Array.isArray(value)) for (const item of value) addPaths(known, item, `${above}.*`, depth + 1);
  if (!isObject(value)) return;
  for (const [key, child] of Object.entries(value)) {
    if (key.length > MAX_KEY) continue;
    const last = formatPath([key]);
    const path = above + (above && !last.startsWith('[') ? '.' : '') + last;
    if (known.size < MAX_PATHS) known.add(path);
    if (known.has(path)) addPaths(known, child, path, depth + 1);
  }
}

/** Its keys with dots between them, in lower case, and without those that stand for elements or wildcards. */
const loosely = (path: Path) =>
  parsePath(path)
    .filter((key) => typeof key === 'string' && /\D/.test(key))
    .join('.')
    .toLowerCase();

/** The known path that differs least: by brackets or letter case, by keys in front such as `data.`, or by a slip. */
export function nearestPath(path: Path, known: Iterable<Path>): Path | undefined {
  const wanted = loosely(path);
  const bare = wanted.replace(/^(?:\$|data)\./, '');
  function farness(other: string): number {
    if (other === wanted || other === bare) return 0;
    if (other.endsWith(`.${bare}`)) return 1;
    const slips = Math.abs(other.length - bare.length) > MAX_SLIPS ? Infinity : distance(other, bare);
    if (slips <= Math.min(MAX_SLIPS, bare.length / 4)) return 1 + slips;
    return bare.endsWith(`.${other}`) ? 2 + MAX_SLIPS : Infinity;
  }
  const near = Array.from(known, (other) => ({ other, far: farness(loosely(other)) }));
  return near.filter(({ other, far }) => other !== path && far < Infinity).sort((a, b) => a.far - b.far)[0]?.other;
}
