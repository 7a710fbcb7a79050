import { globMatcher } from '../base/glob.js';
import type { TimeRange } from '../base/time.js';
import type { Origin } from '../decode/record.js';
import { layoutParser, type Parse, parseAutomatically } from '../formats/formats.js';
import type { Parsed } from '../formats/parser.js';
import { rowStarter } from '../rows/layout.js';
import { BUILT_IN_KEYS, type FolderOf, partitioner } from './partition.js';
import { type PromotedColumn, promotedOf } from './promote.js';
import type { CompiledRule, LineJoiner, Settings } from './settings.js';

/** The events that a run is about. The others are skipped. */
export interface Scope extends TimeRange {
  /** Globs of log groups. */
  only?: string[];
}

/** What the events of one origin have in common, worked out once. */
export interface Plan {
  origin: Origin;
  rowStart(id: string, time: number): string;
  inScope(time: number | undefined): boolean;
  parse: Parse;
  /** For an event whose file says what its lines are. */
  parseLayout(layout: string, message: string): Parsed;
  reassembles: boolean;
  joining?: LineJoiner;
  /** The rules that may take an event of this origin. */
  rules: CompiledRule[];
  /** The rules that `parse` and `joining` are from. */
  parser?: CompiledRule;
  joiner?: CompiledRule;
  /** Rules that have no steps or table, and so take every event of this origin. */
  byOrigin: CompiledRule[];
  shortIds: boolean;
  partitionsByRegion: boolean;
  promoted: PromotedColumn[];
  /** Whether every row needs its `data` as a value, for a column or a partition key. */
  readsData: boolean;
  folderOf: FolderOf;
}

export type PlanFor = (origin: Origin) => Plan;

export const sameOrigin = (a: Origin | undefined, b: Origin): boolean =>
  a !== undefined &&
  a.logStream === b.logStream &&
  a.logGroup === b.logGroup &&
  a.account === b.account &&
  a.region === b.region;

export function planner(
  { rules, columns, partitionBy, missingPartition, ids, reassemble }: Settings,
  { since, until, only }: Scope,
): PlanFor {
  const wantsGroup = globMatcher(only ?? ['*']);
  const parseLayout = layoutParser();
  const promoted = promotedOf(columns);
  const readsData = promoted.length > 0 || partitionBy.some(({ from }) => from === 'data');

  const planFor: PlanFor = (origin) => {
    const own = rules.filter(({ match }) => match.origin(origin));
    const wanted = wantsGroup(origin.logGroup);
    const [parser, joiner] = [own.find(({ parse }) => parse), own.find(({ join }) => join)];
    return {
      origin,
      rowStart: rowStarter(origin),
      // An event with no time is in every range, so that it becomes a dead letter and is not lost.
      inScope: (time) => wanted && (time === undefined || (time >= since && time < until)),
      parse: parser?.parse ?? parseAutomatically,
      parseLayout,
      reassembles: reassemble,
      joining: joiner?.join,
      parser,
      joiner,
      byOrigin: own.filter(({ steps, tables }) => !(steps ?? tables)),
      rules: own.filter(({ steps, tables }) => steps ?? tables),
      shortIds: ids === 'short',
      partitionsByRegion: partitionBy.includes(BUILT_IN_KEYS.region),
      promoted,
      readsData,
      folderOf: partitioner(partitionBy, origin, missingPartition),
    };
  };

  let last: Plan | undefined;
  return (origin) => {
    if (!last || !sameOrigin(last.origin, origin)) last = planFor(origin);
    return last;
  };
}
