import type { CompiledRule } from '../pipeline/settings.js';
import { Budget } from '../steps/budget.js';
import { eventsIn, type StepWatcher, type WorkingEvent } from '../steps/event.js';

/** These choose events, and change none. */
const CHOOSING = ['validate', 'check', 'drop', 'filter', 'sample'];

export interface Forms {
  /** The event as it was logged, and after each step that changed it. */
  all: WorkingEvent[];
  /** What would be stored. */
  last: WorkingEvent[];
  /** The steps that failed, and so were passed over. */
  failed: string[];
}

/** What rules would make of a dead letter's event, if none of them refused or dropped it. */
export function formsOf(logged: WorkingEvent, rules: readonly CompiledRule[]): Forms {
  const forms: Forms = { all: [logged], last: [logged], failed: [] };
  const budget = new Budget();
  function attempt(name: string, event: WorkingEvent, run: () => WorkingEvent[]): WorkingEvent[] {
    try {
      const made = run();
      return made.length > 0 ? made : [event];
    } catch {
      forms.failed.push(name);
      return [event];
    }
  }
  const watcher: StepWatcher = {
    around({ name }, event, run) {
      const made = CHOOSING.includes(name) ? [event] : attempt(name, event, () => eventsIn(run()));
      for (const form of made) if (form !== event) forms.all.push(form);
      return made;
    },
  };
  for (const { name, match, steps } of rules) {
    forms.last = forms.last.flatMap((event) =>
      attempt(name, event, () =>
        steps && match.test(event, budget) ? eventsIn(steps.run(event, budget, watcher)) : [],
      ),
    );
  }
  return forms;
}
