import { tooManyRows } from '../base/errors.js';
import { MAX_ROWS } from '../base/limits.js';
import { levelIn } from '../formats/fields.js';
import { afterRules, type Row } from '../pipeline/event-rows.js';
import { droppedExample } from '../pipeline/example.js';
import type { Plan } from '../pipeline/plan.js';
import { promote } from '../pipeline/promote.js';
import { applyRules, type CountRule, withRuleName } from '../pipeline/rules.js';
import { countValue, type Summary, tally } from '../pipeline/summary.js';
import { longId, shortId } from '../rows/ids.js';
import { bodyOf, column, joinedText, notesOf, type RowContent, rowEnd, SCHEMA_ERROR } from '../rows/layout.js';
import type { WorkingEvent } from '../steps/event.js';
import type { RewrittenEvent } from './rewritten-event.js';

// From the stored rows of one event to its new rows.

/** An id in the form that the config asks for. It may have a split's `#n`. */
export function inTodaysForm(id: string, time: number, { shortIds }: Plan): string {
  const end = id.includes('#') ? id.lastIndexOf('#') : id.length;
  return (shortIds ? shortId : longId)(id.slice(0, end), time) + id.slice(end);
}

/** Its earlier errors, but for those of a rule that checks it again. */
function schemaErrorOf(event: RewrittenEvent, after: WorkingEvent | undefined, checked: string[]): string | undefined {
  const earlier = String(event.row().columns[SCHEMA_ERROR] ?? '').split(/(?<=\(in [^)]*\)); /);
  const kept = earlier.filter((error) => error && !checked.some((name) => error.endsWith(`(in ${name})`)));
  return [...kept, ...(after?.schemaErrors ?? [])].join('; ') || undefined;
}

interface NewRow extends Omit<Row, 'line'> {
  id: string;
  /** All that follows its origin. */
  rest: string;
}

function newRowsOf(event: RewrittenEvent, table: string, count: CountRule, summary: Summary) {
  const { plan, time } = event;
  const checked: string[] = [];
  const noting: CountRule = (rule, effect) => {
    if (rule.steps?.definitions.some(({ name }) => name === 'check')) checked.push(rule.name);
    count(rule, effect);
  };
  if (plan.parser && event.byNamedParser()) count(plan.parser, 'changed');
  const result = applyRules(event, noting, undefined, [table]);
  if (result.kind === 'dropped') return result;

  const { joined } = notesOf(event.line, bodyOf(event.line));
  const later = joinedText(joined.map(({ id, delay }) => ({ id: inTodaysForm(id, time + delay, plan), delay })));
  function rowOf(tables: Row['tables'], content: RowContent, after?: WorkingEvent): NewRow {
    const data = plan.readsData ? (after ?? event.working()).data : undefined;
    const promoted =
      promote(plan.promoted, data, ({ name }, fits) => countValue(summary, name, fits)) +
      column(SCHEMA_ERROR, schemaErrorOf(event, after, checked)) +
      event.notesFor(content, later || null);
    return { tables, data, id: inTodaysForm(event.raw().id, time, plan), rest: rowEnd({ ...content, promoted }) };
  }

  if (result.kind === 'bytes') {
    const { format, level, requestId, data, isWholeMessage } = event.parsed();
    const content = { format, level, requestId, data, message: isWholeMessage ? undefined : event.message() };
    return { kind: 'rows', rows: [rowOf(result.tables, content)], isSplit: false } as const;
  }
  if (result.events.some(({ event: after }) => after.schemaErrors)) summary.invalid++;
  const statedBefore = () => levelIn(event.working().data ?? {});
  try {
    const rows = result.events.map(({ event: after, tables }) =>
      rowOf(tables, afterRules(event, after, result.isSplit, statedBefore), after),
    );
    return { kind: 'rows', rows, isSplit: result.isSplit } as const;
  } catch (error) {
    throw withRuleName(result.lastRule.name, error);
  }
}

/** The new rows of an event, none if the rules drop all. Throws `BadData` if they refuse any. */
export function rewrittenRows(
  stored: { event: RewrittenEvent; table: string }[],
  count: CountRule,
  summary: Summary,
): (Row & { id: string })[] {
  const results = stored.map(({ event, table }) => ({ event, result: newRowsOf(event, table, count, summary) }));
  const rows = results.flatMap(({ result }) => (result.kind === 'rows' ? result.rows : []));
  const [{ event, result } = { event: undefined, result: undefined }] = results;
  if (!event) return [];
  if (rows.length === 0 && result.kind === 'dropped') {
    summary.dropped++;
    tally(summary.dropsByRule, result.rule.name, () =>
      droppedExample(result.event ?? event.working(), event.plan.rules),
    );
  }
  // An id has one number at most, so rows that are split again are all numbered anew.
  const isSplit = results.some(({ result }) => result.kind === 'rows' && result.isSplit);
  if (isSplit && rows.length > MAX_ROWS) throw tooManyRows();
  const distinct = new Map<string, Row & { id: string }>();
  for (const [index, { id: own, rest, ...row }] of rows.entries()) {
    const id = isSplit ? `${own.replace(/#\d+$/, '')}#${index}` : own;
    const line = event.plan.rowStart(id, event.time) + rest;
    // Copies of a row from several tables may now go to the same.
    distinct.set(line, {
      ...row,
      id,
      line,
      tables: [...new Set([...(distinct.get(line)?.tables ?? []), ...row.tables])],
    });
  }
  return [...distinct.values()];
}
