import { number, plural } from '../../base/text.js';
import { DOLLARS_PER_GB, type FieldProfile, type GroupProfile, type ProfileReport } from '../../profile/profile.js';
import { duration } from './progress.js';
import { type Column, tableLines } from './table.js';
import { clip, paint, printable, type Style, size } from './terminal.js';

const [MAX_GROUPS, MAX_PATTERNS, MAX_GROUPS_WITH_FIELDS, MAX_FIELDS] = [15, 10, 5, 20];
const [NAME_WIDTH, BAR_WIDTH, LINE_WIDTH] = [40, 12, 120];
const EIGHTHS = ' ▏▎▍▌▋▊▉';

type Styled = (style: Style, text: string) => string;

const nameOf = (logGroup: string) => clip(printable(logGroup || '(none)'), NAME_WIDTH);
const percent = (share: number) => (share > 0 && share < 0.005 ? '<1%' : `${Math.round(share * 100)}%`);
const dollars = (amount: number) =>
  amount < 0.005 ? '<$0.01' : `$${amount < 100 ? amount.toFixed(2) : number(amount)}`;
const andMore = (count: number, noun: string) => (count > 0 ? [`and ${plural(count, noun)}, which --json lists`] : []);

function bar(share: number): string {
  const eighths = Math.max(1, Math.round(share * BAR_WIDTH * 8));
  return ('█'.repeat(eighths >> 3) + EIGHTHS.charAt(eighths & 7).trim()).padEnd(BAR_WIDTH);
}

const shareCells = (share: number, styled: Styled) => [percent(share), styled('cyan', bar(share))];
const SHARE: Column[] = [{ right: true, width: 5 }, { width: BAR_WIDTH }];
const AMOUNTS: Column[] = [{ right: true, width: 10 }, { right: true, width: 9 }, ...SHARE];
const AMOUNT_NAMES = ['events', 'bytes', 'share', ''];

function groupLines({ groups, span }: ProfileReport, styled: Styled): string[] {
  const shown = groups.slice(0, MAX_GROUPS);
  const month = groups.reduce((sum, { dollarsPerMonth = Number.NaN }) => sum + dollarsPerMonth, 0);
  const rows = shown.map(({ logGroup, events, bytes, share, dollarsPerMonth }) => [
    ...[nameOf(logGroup), number(events), size(bytes), ...shareCells(share, styled)],
    dollarsPerMonth === undefined ? '' : dollars(dollarsPerMonth),
  ]);
  const names = ['log group', ...AMOUNT_NAMES, month >= 0 ? 'a month' : ''];
  const [head = '', ...lines] = tableLines([names, ...rows], [{}, ...AMOUNTS, { right: true, width: 8 }], ' ');
  const cost =
    span && month >= 0
      ? `At the rate of these ${duration(span[1] - span[0])}, CloudWatch would take ${dollars(month)} a month to ingest them, at ${dollars(DOLLARS_PER_GB)} a GB.`
      : 'To price a month, a sample needs events with times that span a minute or more.';
  const notes = [...andMore(groups.length - shown.length, 'smaller group'), cost];
  return [styled('dim', head), ...lines, ...notes.map((text) => styled('dim', text))];
}

function patternLines({ patterns, patternsAreExact, bytes: all, groups }: ProfileReport, styled: Styled): string[] {
  const shown = patterns.slice(0, MAX_PATTERNS);
  const short = (logGroup: string) => clip(nameOf(logGroup.split('/').at(-1) || logGroup), 16);
  const width = groups.length > 1 ? Math.max(...shown.map(({ logGroup }) => short(logGroup).length)) + 2 : 0;
  const rows = shown.map(({ logGroup, pattern, events, bytes }) => {
    const group = width > 0 ? styled('dim', short(logGroup).padEnd(width)) : '';
    const text = clip(printable(pattern), LINE_WIDTH - 41 - width);
    return [number(events), size(bytes), ...shareCells(bytes / (all || 1), styled), group + text];
  });
  const notes = patternsAreExact
    ? andMore(patterns.length - shown.length, 'smaller pattern')
    : ['There were too many patterns to keep all, so these counts may be too low.'];
  const names = [...AMOUNT_NAMES, 'pattern, with <*> for a word that has a digit'];
  const [head = '', ...lines] = tableLines([names, ...rows], AMOUNTS, ' ');
  return [styled('dim', head), ...lines, ...notes.map((text) => styled('dim', text))];
}

function fieldLines({ logGroup, events: all }: GroupProfile, fields: FieldProfile[], styled: Styled): string[] {
  const common = new Set(fields.toSorted((a, b) => b.events - a.events).slice(0, MAX_FIELDS));
  const shown = fields
    .filter((field) => common.has(field))
    .map(({ path, types, events }) => [
      `  ${clip(printable(path), NAME_WIDTH)} `,
      types.join(' | '),
      ...shareCells(events / all, styled),
    ]);
  return [
    `${styled('bold', `fields of ${nameOf(logGroup)}`)}${styled('dim', ', and the share of its events that have each')}`,
    ...tableLines(shown, [{}, {}, ...SHARE], ' '),
    ...andMore(fields.length - shown.length, 'rarer field').map((text) => styled('dim', `  ${text}`)),
  ];
}

export function profileLines(
  report: ProfileReport & { dropped: number; dead: number },
  stream: NodeJS.WriteStream,
): string[] {
  const { events, bytes, groups, fields, dropped, dead } = report;
  const styled: Styled = (style, text) => paint(stream, style, text);
  const left = [
    dropped > 0 && `${plural(dropped, 'event')} that the rules drop`,
    dead > 0 && plural(dead, 'dead letter'),
  ].filter(Boolean);
  const head = [
    styled('bold', `${plural(events, 'event')} of ${size(bytes)}, in ${plural(groups.length, 'log group')}`),
    ...(left.length > 0 ? [`Not counted: ${left.join(', and ')}.`] : []),
  ];
  if (events === 0) return head;
  const names = new Set(fields.map(({ logGroup }) => logGroup));
  const withFields = groups.filter(({ logGroup }) => names.has(logGroup));
  const parts = [
    head,
    groupLines(report, styled),
    patternLines(report, styled),
    ...withFields.slice(0, MAX_GROUPS_WITH_FIELDS).map((group) =>
      fieldLines(
        group,
        fields.filter(({ logGroup }) => logGroup === group.logGroup),
        styled,
      ),
    ),
    withFields.length > MAX_GROUPS_WITH_FIELDS
      ? [styled('dim', 'For the fields of a smaller group, add --only and its name.')]
      : [],
  ];
  return parts
    .filter(({ length }) => length > 0)
    .flatMap((lines, index) => [...(index > 0 ? [''] : []), ...lines.map((line) => line.trimEnd())]);
}
