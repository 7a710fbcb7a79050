import type { CountRule } from './rules.js';
import type { CompiledRule } from './settings.js';
import type { Summary } from './summary.js';

const FLAGS = { matched: 1, changed: 1 | 2, rejected: 1 | 2 | 4, invalid: 1 | 8 };

/** Counts an event once for each rule, however many rows of it the rule took. */
export function ruleCounter(rules: readonly CompiledRule[]) {
  const flags = new Uint8Array(rules.length);
  const count: CountRule = ({ index }, effect) => {
    flags[index] = (flags[index] ?? 0) | (effect === 'matched' ? FLAGS.matched : FLAGS[effect]);
  };
  /** Ends an event, which may be several lines that were joined. */
  function addTo(summary: Summary, events: number): void {
    for (let index = 0; index < flags.length; index++) {
      const [noted = 0, counts] = [flags[index], summary.rules[index]];
      if (noted === 0 || !counts) continue;
      flags[index] = 0;
      counts.matched += events;
      if ((noted & FLAGS.changed) === FLAGS.changed) counts.changed += events;
      if ((noted & FLAGS.rejected) === FLAGS.rejected) counts.rejected = (counts.rejected ?? 0) + events;
      if ((noted & FLAGS.invalid) === FLAGS.invalid) counts.invalid = (counts.invalid ?? 0) + events;
    }
  }
  return { count, addTo };
}
