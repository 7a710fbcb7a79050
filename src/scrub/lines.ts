import type { InputRecord, StoredRows } from '../decode/record.js';
import { stringify, textOf } from '../json/stringify.js';
import { letterWithRows, readLetter } from '../pipeline/dead-letter.js';
import { type Plan, planner, type Scope } from '../pipeline/plan.js';
import { promote } from '../pipeline/promote.js';
import type { CompiledRule, Settings } from '../pipeline/settings.js';
import { headPlanner, StoredEvent } from '../pipeline/stored-event.js';
import { columnKey, headOf, isPromoted, LAYOUT, rowEnd } from '../rows/layout.js';
import { changeOf } from './change.js';
import { scrubLetter } from './letter.js';

/** A line as the rules have changed it. `keys` are its partition keys that have changed with it, as `name=value`. */
export interface ChangedLine {
  line: Buffer;
  keys?: string[];
}

/** `raw` is a dead letter that holds no event, and `unsure` one that may still hold what the rules hide or drop. */
export type Scrubbed = ChangedLine | 'same' | 'dropped' | 'raw' | 'unsure';

function scrubRow(event: StoredEvent): Scrubbed {
  const change = changeOf(event);
  if (typeof change === 'string') return change;
  const { line, plan } = event;
  const { content, data, lost } = change;
  const { columns } = event.row();

  // A column that the config no longer names goes if its value has gone from the data.
  const promoted = Object.entries(columns)
    .filter(([name]) => isPromoted(name))
    .map(([name, value]) => {
      const configured = plan.promoted.filter((column) => column.name === name);
      if (configured.length > 0 && lost.length > 0) return promote(configured, data);
      const text = textOf(value);
      return lost.some((gone) => gone === text || (/^[[{]/.test(text) && text.includes(gone)))
        ? ''
        : columnKey(name) + stringify(value);
    });
  const rest = rowEnd({ ...content, promoted: promoted.join('') + event.notesFor(content) });
  const [before = [], after = []] = [event.data(), data].map((values) =>
    plan.folderOf('', event.time, values).split('/'),
  );
  return {
    line: Buffer.concat([line.subarray(0, line.indexOf(LAYOUT.format)), Buffer.from(rest)]),
    keys: after.filter((key) => !before.includes(key)),
  };
}

/** A dead letter of `rewrite` holds rows, and its message is that of the first. */
function scrubRowsLetter(
  line: Buffer,
  { record, error }: { record: InputRecord; error: string },
  stored: StoredRows,
  plan: Plan,
): Scrubbed {
  const eventOf = (row: Buffer) => new StoredEvent(row, headOf(row), plan);
  const parts = stored.parts.flatMap((part) => {
    const result = scrubRow(eventOf(part.lines));
    return result === 'dropped' ? [] : typeof result === 'string' ? part : { ...part, lines: result.line };
  });
  if (!parts[0]) return 'dropped';
  if (stored.parts.every((part) => parts.includes(part))) return 'same';
  // The error may quote what has gone.
  const changes = {
    message: eventOf(parts[0].lines).message(),
    error: error.replace(/^.*(?= \(in )|^.*$/s, '(scrubbed)'),
  };
  return { line: Buffer.from(letterWithRows(line, { ...record, stored: { ...stored, parts } }, changes)) };
}

/** Applies the rules to a row or a dead letter. Throws `BadData` if a step fails on it. */
export function lineScrubber(settings: Settings, scope: Scope, others: CompiledRule[]) {
  const planOf = headPlanner(planner(settings, scope));
  return (line: Buffer, isLetter: boolean): Scrubbed => {
    const head = headOf(line, isLetter);
    const plan = planOf(head);
    // A letter for a whole record does not know its log group or its events' times.
    if (isLetter && !line.includes(LAYOUT.message)) return 'raw';
    if (!plan.inScope(Date.parse(head.timestamp))) return 'same';
    if (!isLetter) return scrubRow(new StoredEvent(line, head, plan));
    const letter = readLetter(line.toString());
    return letter?.record.stored
      ? scrubRowsLetter(line, letter, letter.record.stored, plan)
      : scrubLetter(line, plan, others);
  };
}
