import { addDoubts, type Doubts, type Summary } from '../pipeline/summary.js';

const COUNTS = ['events', 'alreadyStored', 'stored', 'joined', 'dropped', 'duplicates', 'rejected'] as const;

/** What became of one log group's events. In a dry run, `stored` is how many the lake lacks. */
export interface GroupAudit extends Record<(typeof COUNTS)[number], number> {
  name: string;
  /** False if some of it could not be read, so that the counts prove nothing. */
  complete: boolean;
  /** Why its rows may differ from its subscription's. */
  notes: string[];
  /** Whether a subscription leaves some of its events out on purpose. */
  isFiltered?: boolean;
  doubts?: Doubts;
}

export type Audit = Map<string, GroupAudit>;

export const emptyAudit = (name: string): GroupAudit => ({
  name,
  ...{ events: 0, alreadyStored: 0, stored: 0, joined: 0, dropped: 0, duplicates: 0, rejected: 0 },
  complete: true,
  notes: [],
});

export function addToAudit(group: GroupAudit, summary: Summary): void {
  for (const count of COUNTS) group[count] += summary[count];
  addDoubts(group, summary.doubts);
}

/** What an audit has shown, the gravest first. `groups` is how many log groups that goes for. */
export interface Verdict {
  kind: 'other ids' | 'unsure' | 'missing' | 'unread' | 'whole';
  groups: number;
  missing: number;
}

export function verdictOf(groups: GroupAudit[]): Verdict {
  const missing = groups.reduce((sum, { stored }) => sum + stored, 0);
  // An event that was not found may be in the lake all the same, or be meant to stay out of it.
  const unsure = groups.filter(
    ({ stored, isFiltered, doubts = {} }) =>
      stored > 0 && (isFiltered || doubts.otherId || doubts.otherContent || doubts.earlierJoin),
  );
  const found: [Verdict['kind'], GroupAudit[]][] = [
    [
      'other ids',
      unsure.filter(({ doubts, stored, alreadyStored }) => (doubts?.otherId ?? 0) >= 0.9 * (stored + alreadyStored)),
    ],
    ['unsure', unsure],
    ['missing', groups.filter(({ stored }) => stored > 0)],
    ['unread', groups.filter(({ complete }) => !complete)],
  ];
  const [kind, { length }] = found.find(([, some]) => some.length > 0) ?? ['whole', groups];
  return { kind, groups: length, missing };
}
