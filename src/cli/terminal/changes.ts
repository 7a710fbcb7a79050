import { number, plural } from '../../base/text.js';
import type { ChangesReport, GroupChanges } from '../../profile/changes.js';
import { tableLines } from './table.js';
import { clip, LEVEL_STYLES, paint, printable } from './terminal.js';

const [MAX_PATTERNS, MAX_FIELDS, TEXT_WIDTH] = [10, 20, 90];

function groupLines(
  { logGroup, events, before, patterns, fields }: GroupChanges,
  stream: NodeJS.WriteStream,
): string[] {
  const state = events === 0 ? `is silent, after ${plural(before, 'event')}` : before === 0 ? 'is new' : '';
  const rows = [
    ...patterns
      .slice(0, MAX_PATTERNS)
      .map(({ change, level = '', pattern, events, times = 0 }) => [
        change === 'new' ? '  new' : `  ${number(times)} times`,
        paint(stream, LEVEL_STYLES[level] ?? 'reset', printable(level)),
        number(events),
        clip(printable(pattern), TEXT_WIDTH),
      ]),
    ...fields.slice(0, MAX_FIELDS).map(({ change, path, types, before, events }) => [
      change === 'type' ? '  other type' : `  ${change}`,
      'field',
      number(events),
      `${clip(printable(path), TEXT_WIDTH)}: ${[before, types]
        .filter(({ length }) => length > 0)
        .map((names) => names.join(' | '))
        .join(', now ')}`,
    ]),
  ];
  const more = patterns.length + fields.length - rows.length;
  return [
    '',
    `${paint(stream, 'bold', printable(logGroup || '(none)'))} ${state}`.trimEnd(),
    ...tableLines(rows, [{}, {}, { right: true }, {}], '  ').map((line) => line.trimEnd()),
    ...(more > 0 ? [paint(stream, 'dim', `  and ${plural(more, 'more change')}, which --json lists`)] : []),
  ];
}

export const changeLines = (
  { events, before, groups, patternsAreExact }: ChangesReport,
  stream: NodeJS.WriteStream,
): string[] => [
  `${plural(events, 'event')}, beside ${number(before)} in the baseline: ${groups.length > 0 ? `${plural(groups.length, 'log group')} changed` : 'nothing changed'}`,
  ...groups.flatMap((group) => groupLines(group, stream)),
  ...(patternsAreExact ? [] : ['', 'There were too many patterns to follow all, so some rare ones may be missing.']),
];
