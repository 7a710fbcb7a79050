import { stringify, textOf } from '../json/stringify.js';
import { linesIfChanged } from '../pipeline/event-rows.js';
import { type Plan, planner, type Scope } from '../pipeline/plan.js';
import { promote } from '../pipeline/promote.js';
import type { CompiledRule, Settings } from '../pipeline/settings.js';
import { columnKey, headOf, headText, isPromoted, LAYOUT, notesText, rowEnd } from '../rows/layout.js';
import { REDACTED } from '../steps/mask/finder.js';
import { changeOf } from './change.js';
import { scrubLetter } from './letter.js';
import { StoredEvent } from './stored-event.js';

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
  const { columns, message } = event.row();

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
  const lines =
    typeof columns._lines === 'number'
      ? columns._lines
      : message === undefined
        ? undefined
        : linesIfChanged(message, content.message);
  // Compaction must never rank a scrubbed row below the one that it replaces.
  const losesMark = line.includes(REDACTED) && !`${content.message}${content.data}`.includes(REDACTED);
  const notes = notesText(
    typeof columns._joined === 'string' ? columns._joined : undefined,
    lines,
    losesMark || columns._redacted === true,
  );
  const rest = rowEnd({ ...content, promoted: promoted.join('') + notes });
  const [before = [], after = []] = [event.data(), data].map((values) =>
    plan.folderOf('', event.time, values).split('/'),
  );
  return {
    line: Buffer.concat([line.subarray(0, line.indexOf(LAYOUT.format)), Buffer.from(rest)]),
    keys: after.filter((key) => !before.includes(key)),
  };
}

/** Applies the rules to a row or a dead letter. Throws `BadData` if a step fails on it. */
export function lineScrubber(
  settings: Settings,
  scope: Scope,
  others: CompiledRule[],
): (line: Buffer, isLetter: boolean) => Scrubbed {
  const planFor = planner(settings, scope);
  let last: { key: string; plan: Plan } | undefined;
  return (line, isLetter) => {
    const head = headOf(line, isLetter);
    const parts = [head.account, head.region, head.logGroup, head.logStream];
    if (last?.key !== parts.join('\n')) {
      const [account, region, logGroup, logStream] = parts.map((part) => headText(part) || undefined);
      last = { key: parts.join('\n'), plan: planFor({ account, region, logGroup, logStream }) };
    }
    const { plan } = last;
    // A letter for a whole record does not know its log group or its events' times.
    if (isLetter && !line.includes(LAYOUT.message)) return 'raw';
    if (!plan.inScope(Date.parse(head.timestamp))) return 'same';
    return isLetter ? scrubLetter(line, plan, others) : scrubRow(new StoredEvent(line, head, plan));
  };
}
