import { type GroupAudit, verdictOf } from '../../backfill/audit.js';
import { number, plural } from '../../base/text.js';
import { DOUBTS, type Doubts } from '../../pipeline/summary.js';
import { tableLines } from './table.js';
import { paint, printable } from './terminal.js';

const DOUBT_TEXTS: Record<keyof Doubts, string> = {
  partialOrigin: 'matched a row by time and content, where one of the two names no log group or no stream',
  otherId:
    'not found, but a row differs only by its id. AWS does not promise that FilterLogEvents and subscriptions agree on ids',
  otherContent:
    'not found, but a row has the same origin and time, and one of the two is from an export. It may have had other rules',
  earlierJoin: 'not found, but may be in a joined row of an earlier version, which does not list its events',
};

export const doubtNotes = (doubts: Doubts = {}): string[] =>
  DOUBTS.flatMap((cause) => (doubts[cause] ? `${plural(doubts[cause] ?? 0, 'event')} ${DOUBT_TEXTS[cause]}.` : []));

function verdictText(all: GroupAudit[]): string {
  const verdict = verdictOf(all);
  const [groups, missing] = [plural(verdict.groups, 'log group'), plural(verdict.missing, 'event')];
  return {
    'other ids': `In ${groups}, nearly every event differs from a stored row only by its id. A backfill would store those twice.`,
    unsure: `${missing} not found, but the audit cannot be sure of ${groups}, for the reasons above. Leave those out of any backfill with --only.`,
    missing: `The lake lacks ${missing}. To add what is missing, run this again without --dry-run.`,
    unread: `Nothing that was read is missing, but ${plural(verdict.groups, 'group')} could not be read whole.`,
    whole: `Every event of ${groups} is in the lake, except what the rules ${all.some(({ rejected }) => rejected) ? 'drop or refuse' : 'drop'}.`,
  }[verdict.kind];
}

/** A backfill from log groups, by group. In a dry run it answers whether the lake has every event. */
export function auditLines(groups: GroupAudit[], dryRun: boolean, stream: NodeJS.WriteStream): string[] {
  const names = ['events', 'in the lake', dryRun ? 'missing' : 'added', 'left out', 'dead letters'];
  const rows = groups.map(({ name, events, alreadyStored, stored, joined, dropped, duplicates, rejected }) => [
    printable(name),
    ...[events, alreadyStored, stored, joined + dropped + duplicates, rejected].map((count) =>
      count > 0 ? number(count) : '·',
    ),
  ]);
  const [head = '', ...drawn] = tableLines(
    [['log group', ...names], ...rows],
    [{}, ...names.map(() => ({ right: true, width: 13 }))],
    '',
  );
  const lines = groups.flatMap(({ stored, complete, notes, doubts }, index) => [
    paint(
      stream,
      complete && !(dryRun && stored > 0) ? 'reset' : 'red',
      `${drawn[index]}${complete ? '' : '  not read whole'}`,
    ),
    ...[...notes, ...doubtNotes(doubts)].map((note) => paint(stream, 'dim', `  ${printable(note)}`)),
  ]);
  return [
    '',
    paint(stream, 'dim', head),
    ...lines,
    '',
    ...(dryRun ? [paint(stream, 'bold', verdictText(groups))] : []),
  ];
}
