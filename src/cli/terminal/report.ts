import type { GroupAudit } from '../../backfill/audit.js';
import { compare, number, plural } from '../../base/text.js';
import { isoTime } from '../../base/time.js';
import { DEAD, DEFAULT_TABLE } from '../../pipeline/partition.js';
import type { UnseenPath } from '../../pipeline/path-watch.js';
import { DEAD_VIEW } from '../../pipeline/settings.js';
import { lettersIn, type RuleCount, type Summary, type Tally } from '../../pipeline/summary.js';
import type { Flags } from '../flags.js';
import { auditLines, doubtNotes } from './audit.js';
import { noticeWarnings, pathWarnings } from './notices.js';
import { COMMAND, clip, fail, paint, printable, type Style, shellWord, size, warn } from './terminal.js';

export interface RunResult {
  summary: Summary;
  /** Undefined when the rows went to stdout, or nowhere. */
  output: string | undefined;
  /** Its file, if there is one. */
  config: string | undefined;
  /** The messages of what could not be read or stored, which have been printed already. */
  errors: string[];
  /** The paths of the config that no event had. */
  unseen?: UnseenPath[];
  /** Set for a backfill from log groups. */
  groups?: GroupAudit[];
  /** Lines to show after the counts. */
  overview?: (stream: NodeJS.WriteStream) => string[];
  /** Whether the dead letters are old ones, tried again. */
  redriven?: boolean;
}

const WIDTH = 100;
const MAX_TALLIES = 8;

const OUTCOMES = {
  stored: 'stored',
  alreadyStored: 'already stored',
  duplicates: 'duplicate',
  joined: 'joined',
  dropped: 'dropped',
  rejected: 'rejected',
  unstored: 'NOT stored',
} as const;

const configInUse = (name: string | undefined): string =>
  name === undefined ? 'none found, so no rules apply' : printable(name);

function countsLine(summary: Summary, verbOfStored: string): string {
  const outcomes = Object.entries({ ...OUTCOMES, stored: verbOfStored }).flatMap(([key, label]) => {
    const count = summary[key as keyof typeof OUTCOMES];
    return count > 0 ? `${number(count)} ${label}` : [];
  });
  const asides = [
    summary.control && `${number(summary.control)} control`,
    summary.skipped && `${plural(summary.skipped, 'other event')} skipped`,
  ].filter(Boolean);
  const records = plural(summary.records, 'record') + (asides.length > 0 ? ` (${asides.join(', ')})` : '');
  return `${plural(summary.events, 'event')} in ${records}${outcomes.length > 0 ? `: ${outcomes.join(', ')}` : ''}`;
}

/** Letters by cause, the most first. Those of the other causes are counted by their reason. */
function causesIn({ deadByReason, deadByCause = [] }: Summary): Tally[] {
  const shown = deadByCause.toSorted((a, b) => b.count - a.count).slice(0, MAX_TALLIES);
  const others = deadByReason.map(({ name, count, example }) => {
    const own = shown.filter((cause) => cause.name === name);
    const rest = own.reduce((left, cause) => left - cause.count, count);
    return { name, count: rest, example: own.length > 0 ? 'of other causes' : example };
  });
  return [...shown, ...others.filter(({ count }) => count > 0)];
}

function ruleCounts({ matched, changed, rejected = 0, invalid = 0 }: RuleCount): string {
  const counts = `${number(matched)} matched, ${number(changed - rejected)} changed`;
  return [counts, rejected > 0 && `${number(rejected)} rejected`, invalid > 0 && `${number(invalid)} invalid`]
    .filter(Boolean)
    .join(', ');
}

/** A query of every table that the run had rows for. */
function suggestedSql({ tables = {} }: Summary): string {
  // A table's name may be one of SQL's words.
  const names = Object.keys(tables)
    .sort()
    .map((name) => (name === DEFAULT_TABLE ? name : `"${name}"`));
  if (names.length === 0) return `FROM ${DEAD_VIEW}`;
  const source = names.length === 1 ? names[0] : `(${names.map((name) => `FROM ${name}`).join(' UNION ALL BY NAME ')})`;
  return `SELECT log_group, level, count(*) FROM ${source} GROUP BY ALL`;
}

function summaryLines(
  { summary, output, config, errors, groups, overview, redriven }: RunResult,
  { dryRun }: Flags,
  stream: NodeJS.WriteStream,
): string[] {
  const styled = (style: Style, text: string) => paint(stream, style, text);
  const labelled = (label: string, text: string, style: Style = 'bold') => `${styled(style, label.padEnd(9))}${text}`;
  const tallies = (label: string, style: Style, list: Tally[]) =>
    list.map(({ name, count, example }) => {
      const head = `${number(count)} × ${printable(name)}  `;
      // An error is cut late, since its end names the rule.
      return labelled(
        label,
        head +
          styled(
            'dim',
            clip(printable(example.trim()), label === 'dead' ? 300 : Math.max(WIDTH - 9 - head.length, 20)),
          ),
        style,
      );
    });

  const lines = [
    styled('bold', countsLine(summary, dryRun ? 'would be stored' : output ? 'stored' : 'printed')),
    ...(overview?.(stream) ?? []),
    ...(groups && output !== undefined ? auditLines(groups, Boolean(dryRun), stream) : []),
  ];
  lines.push(labelled('config', configInUse(config), config === undefined ? 'yellow' : 'bold'));
  const nameWidth = Math.min(Math.max(0, ...summary.rules.map(({ name }) => name.length)), 40);
  for (const rule of summary.rules) {
    const counts = styled(rule.matched ? 'dim' : 'yellow', ruleCounts(rule));
    lines.push(labelled('rule', `${printable(rule.name).padEnd(nameWidth)}  ${counts}`));
  }
  lines.push(...tallies('dropped', 'yellow', summary.dropsByRule.slice(0, MAX_TALLIES)));
  lines.push(...tallies('dead', 'red', causesIn(summary)));
  const reassembled = (summary.notices?.reassembled ?? 0) + (summary.notices?.reassembledByLength ?? 0);
  if (reassembled > 0) lines.push(labelled('pieces', `${plural(reassembled, 'long line')} put together again`));
  if (summary.misfits > 0) {
    const names = summary.columns?.filter(({ misfits }) => misfits > 0).map(({ name }) => name);
    const text = `${plural(summary.misfits, 'value')} did not fit a typed column, and stayed in data: ${names?.join(', ')}`;
    lines.push(labelled('misfits', text, 'yellow'));
  }
  if (summary.invalid > 0) {
    const how =
      output === undefined
        ? 'schema_error says why'
        : `see why with: ${COMMAND} search --invalid --out ${shellWord(printable(output))}`;
    lines.push(labelled('invalid', `${plural(summary.invalid, 'event')} failed a check; ${how}`, 'yellow'));
  }
  if (output === undefined) return lines;

  const place = printable(output);
  const letters = summary.dead > 0 ? ` and ${plural(summary.dead, 'dead letter')}` : '';
  const written = `${plural(summary.rows, 'row')}${letters}, as ${plural(summary.objects, 'object')} (${size(summary.bytesOut)}) in ${place}`;
  lines.push(
    dryRun
      ? labelled('dry run', `would write ${written}`)
      : labelled('wrote', summary.objects > 0 ? written : `nothing new to ${place}`, 'green'),
  );
  const tables = Object.entries(summary.tables ?? {}).sort(([a], [b]) => compare(a, b));
  if (tables.some(([name]) => name !== DEFAULT_TABLE)) {
    lines.push(labelled('tables', tables.map(([name, rows]) => `${plural(rows, 'row')} to ${name}`).join(', ')));
  }
  if (summary.alreadyStored > 0 && !redriven && !groups) {
    lines.push(
      labelled('note', 'Events that are already stored stay as they are, whatever the config now says.', 'yellow'),
    );
    lines.push(labelled('', `To change them, use ${COMMAND} rewrite. To start afresh, choose another --out.`));
  }
  if (overview && errors.length === 0) {
    const sql = suggestedSql(summary);
    lines.push(labelled('next', styled('cyan', `${COMMAND} query --out ${shellWord(place)} '${sql}'`)));
    lines.push(labelled('or', styled('cyan', `${COMMAND} search --out ${shellWord(place)} --limit 10`)));
  }
  return lines;
}

/** A plain log has no ids, so another file can be mistaken for it. */
const sharedLines = (count: number) =>
  `${plural(count, 'line')} left out, as the start of a file with the same name and first lines was read before.\nThat is right for the same file again, or grown, though a last line that was half written then is now there twice.\nIf it is another file, rename it or give it its own --log-group.`;

/** Prints a run's summary, on stderr if its rows went to stdout, and settles the exit status. */
export function report(run: RunResult, flags: Flags): void {
  const { summary, output, config = null, groups, errors, unseen = [] } = run;
  const stream = output === undefined && !flags.dryRun ? process.stderr : process.stdout;
  if (flags.json) {
    const oldest = summary.oldest === undefined ? undefined : isoTime(summary.oldest);
    // Rows for stdout are committed as those of one table.
    const tables = output === undefined ? undefined : summary.tables;
    const unseenPaths = unseen.length > 0 ? unseen : undefined;
    stream.write(
      `${printable(JSON.stringify({ ...summary, paths: undefined, unseenPaths, tables, oldest, config, groups, errors }))}\n`,
    );
  } else if (summary.records > 0 || groups || errors.length === 0) {
    stream.write(`${summaryLines(run, flags, stream).join('\n')}\n`);
  }

  // In this one case the summary is all that stderr may hold, and it has what the warnings would say.
  const isQuiet = flags.json && stream === process.stderr;
  const idle = summary.rules.filter(({ matched }) => matched === 0).map(({ name }) => `"${name}"`);
  if (idle.length > 0 && summary.events > 0 && !run.redriven && !isQuiet) {
    warn(
      `${idle.length > 1 ? 'the rules' : 'the rule'} ${idle.join(', ')} matched nothing. If that is a surprise, check the match.`,
    );
  }

  if (!isQuiet) [...pathWarnings(unseen), ...noticeWarnings(summary)].forEach(warn);

  const shared = summary.duplicates + summary.alreadyStored;
  if (flags.lines && shared > 0 && !isQuiet) warn(sharedLines(shared));

  const advise = summary.doubts?.partialOrigin
    ? '\nThat is right for the same events again. If they are others, give each file its own --log-group.'
    : '';
  if (summary.doubts && !isQuiet && !(groups && flags.dryRun)) warn(doubtNotes(summary.doubts).join('\n') + advise);

  const letters = lettersIn(summary);
  if (letters === 0 || (isQuiet && !flags.strict)) return;
  const kept =
    output !== undefined && !flags.dryRun && summary.unstored === 0 && (summary.dead > 0 || errors.length === 0);
  const advice = kept
    ? `, kept in ${output.replace(/\/$/, '')}/${DEAD}. To try again: ${COMMAND} redrive --out ${shellWord(output)}`
    : '';
  (flags.strict ? fail : warn)(
    `${plural(letters, 'dead letter')}${advice}${output === undefined ? ', kept only with --out' : ''}`,
  );
}
