import type { Origin } from '../decode/record.js';
import { unseenPaths } from '../pipeline/path-watch.js';
import type { CompiledRule, Settings } from '../pipeline/settings.js';
import { emptySummary } from '../pipeline/summary.js';
import { FIXTURE_OPTIONS } from '../sources/files/find.js';
import { noticeWarnings, pathWarnings } from './terminal/notices.js';

const MAX_NAMES = 5;

/** Follows the fixtures of one config, to tell which of its rules and paths none of them reached, and why. */
export class IdleRules {
  /** The fixtures' counts. */
  readonly summary;
  readonly #logGroups = new Set<string>();
  readonly #takeAnOrigin = new Set<number>();

  constructor(readonly settings: Settings) {
    this.summary = emptySummary(settings.rules);
  }

  /** Takes the rules as they were loaded for one fixture, and has them note each origin that they are asked about. */
  watching(rules: readonly CompiledRule[]): CompiledRule[] {
    return rules.map((rule) => {
      const origin = (of: Origin) => {
        const takes = rule.match.origin(of);
        this.#logGroups.add(of.logGroup || '(none)');
        if (takes) this.#takeAnOrigin.add(rule.index);
        return takes;
      };
      return { ...rule, match: { ...rule.match, origin } };
    });
  }

  #causeFor({ index }: CompiledRule): string {
    if (this.summary.events === 0) return 'The fixtures have no events.';
    if (!this.#takeAnOrigin.has(index)) {
      const names =
        [...this.#logGroups].slice(0, MAX_NAMES).join(', ') + (this.#logGroups.size > MAX_NAMES ? ', …' : '');
      const advice = `A fixture that names no log group takes one from its ${FIXTURE_OPTIONS}: { "logGroup": "/ecs/web" }`;
      return `Its logGroup, logStream or account fits none of them. Their log groups are ${names}.\n${advice}`;
    }
    const isPreempted = this.summary.dropped + this.summary.rejected > 0 && index > 0;
    return `No event has the format, level, message or fields that it asks for${isPreempted ? ', or an earlier rule took those away' : ''}.`;
  }

  warnings(): string[] {
    const idle = this.settings.rules.filter(({ index }) => this.summary.rules[index]?.matched === 0);
    return [
      ...idle.map((rule) => `no fixture matched the rule "${rule.name}". ${this.#causeFor(rule)}`),
      ...pathWarnings(unseenPaths(this.settings, this.summary)),
      ...noticeWarnings(this.summary),
    ];
  }
}
