import { addPaths, nearestPath } from '../json/near-path.js';
import { findAt, formatPath, type Path, parsePath, type Segment } from '../json/path.js';
import type { JsonObject } from '../json/value.js';
import { eventsIn, type StepWatcher } from '../steps/event.js';
import { type Prefilter, prefilterOfPaths } from '../steps/precheck.js';
import type { PendingEvent } from './pending-event.js';
import { promotedOf } from './promote.js';
import type { Settings } from './settings.js';
import type { Summary } from './summary.js';

// A path that finds nothing is no error, so a slip in one would pass in silence. This notes which paths some event had.

/** So many first events, and then one in so many, are searched for all their paths. */
const [FIRST_SAMPLED, SAMPLED_EVERY] = [1000, 200];

/** Each path of the config that is to find something, and where it stands. */
function pathsOf({ rules, columns, partitionBy }: Settings): { path: Path; of: string; index?: number }[] {
  const ofRules = rules.flatMap(({ name: rule, index, match, steps }) =>
    [{ ...match, name: 'match', paths: [], reads: [] }, ...(steps?.definitions ?? [])].flatMap(
      ({ name, paths = [], reads = [], fields = [] }) =>
        [...paths, ...reads, ...fields.map(({ path }) => path)].map((path) => ({
          path,
          index,
          of: `${name} in ${rule}`,
        })),
    ),
  );
  return [
    ...ofRules.filter(({ path }) => path !== ''),
    ...promotedOf(columns).map(({ name, keys }) => ({ path: formatPath(keys), of: `the column ${name}` })),
    ...partitionBy.flatMap((key) =>
      key.from === 'data' ? { path: formatPath(key.keys), of: `the partition ${key.name}` } : [],
    ),
  ];
}

export class PathWatch {
  readonly found = { seen: new Set<Path>(), sampled: new Set<Path>() };
  #unseen: { path: Path; segments: Segment[]; index?: number }[];
  #prefilter: Prefilter | undefined;
  #events = 0;
  #isSampling = false;

  constructor(settings: Settings) {
    this.#unseen = pathsOf(settings).map(({ path, index }) => ({ path, index, segments: parsePath(path) }));
    this.#narrow();
  }

  get isDone(): boolean {
    return this.#unseen.length === 0;
  }

  /** Looks at an event as it was logged. With true, steps must run on it in full, so that `around` sees what they make. */
  look(event: PendingEvent): boolean {
    this.#isSampling = ++this.#events <= FIRST_SAMPLED || this.#events % SAMPLED_EVERY === 0;
    const { rules } = event.plan;
    const isAsked = () =>
      this.#unseen.some(({ index }) => index === undefined || rules.some((rule) => rule.index === index));
    if (this.#isSampling || (isAsked() && (!this.#prefilter || (event.unparsed?.mayContain(this.#prefilter) ?? true))))
      this.#see(event.working().data);
    return this.#isSampling;
  }

  readonly around: StepWatcher['around'] = (_, event, run) => {
    const outcome = run();
    for (const { data } of eventsIn(outcome).slice(0, SAMPLED_EVERY)) if (data !== event.data) this.#see(data);
    return outcome;
  };

  #see(data: JsonObject | undefined): void {
    if (!data) return;
    if (this.#isSampling) addPaths(this.found.sampled, data);
    const present = this.#unseen.filter(({ segments }) => findAt(data, segments).length > 0);
    for (const { path } of present) this.found.seen.add(path);
    if (present.length > 0) this.#narrow();
  }

  #narrow(): void {
    this.#unseen = this.#unseen.filter(({ path }) => !this.found.seen.has(path));
    this.#prefilter = prefilterOfPaths(this.#unseen.map(({ segments }) => segments));
  }
}

export interface UnseenPath {
  path: Path;
  of: string;
  near?: Path;
}

/** The config's paths that no event of a run had. */
export const unseenPaths = (settings: Settings, { paths }: Summary): UnseenPath[] =>
  paths
    ? pathsOf(settings)
        .filter(({ path }) => !paths.seen.has(path))
        .map(({ path, of }) => ({ path, of, near: nearestPath(path, paths.sampled) }))
    : [];
