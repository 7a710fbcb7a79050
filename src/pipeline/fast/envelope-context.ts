import { type Constant, constant } from '../../base/bytes.js';
import { digest } from '../../base/digest.js';
import { BadData, orBadData } from '../../base/errors.js';
import { KIB } from '../../base/limits.js';
import { isEnvelope, readEnvelope, withoutSystemFields, withSystemFields } from '../../decode/envelope.js';
import { NotJson, parseJson } from '../../json/parse.js';
import { isObject } from '../../json/value.js';
import { originColumns } from '../../rows/layout.js';
import type { Plan, PlanFor } from '../plan.js';

export const MAX_ORIGIN = 4 * KIB;
const MAX_FIELDS = 16 * KIB;

// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids exactly these in a string
const STRING = /"[^"\\\x00-\x1f]*(?:\\(?:["\\/bfnrt]|u(?![dD])[\da-fA-F]{4})[^"\\\x00-\x1f]*)*"/.source;
const FIELDS_START = ',"extractedFields":';
const FIELDS = new RegExp(`^${FIELDS_START}\\{(?:${STRING}:${STRING}(?:,${STRING}:${STRING})*)?\\}`);

/** An event's `extractedFields`. They have a context if they say only where the event comes from. */
interface Fields {
  length: number;
  context: EnvelopeContext | undefined;
}

/** What an envelope has around its events, worked out once for each log stream. */
export class EnvelopeContext {
  readonly plan: Plan;
  /** From the end of a row's time to the end of its origin. */
  readonly origin: Constant;
  readonly #planFor: PlanFor;
  /** In a centralised account every event has the same few fields. */
  #last: (Fields & { bytes: Buffer }) | undefined;

  private constructor(plan: Plan, planFor: PlanFor) {
    this.plan = plan;
    this.origin = constant(`Z"${originColumns(plan.origin)}`);
    this.#planFor = planFor;
  }

  static #of(plan: Plan, planFor: PlanFor): EnvelopeContext | undefined {
    const context = new EnvelopeContext(plan, planFor);
    return context.origin.length > MAX_ORIGIN ? undefined : context;
  }

  /** The context of the envelope that has this text before and after its events. */
  static between(head: string, tail: string, planFor: PlanFor): EnvelopeContext | undefined {
    // If this marker comes back as the one entry, the events between head and tail are the envelope's own.
    const marker = digest(head + tail);
    const value = parseJson(`${head}"${marker}"${tail}`);
    if (value instanceof NotJson || !isEnvelope(value)) return undefined;
    const envelope = orBadData(() => readEnvelope(value));
    if (envelope instanceof BadData || envelope.entries.length !== 1 || envelope.entries[0] !== marker)
      return undefined;
    return EnvelopeContext.#of(planFor(envelope.origin), planFor);
  }

  /** The fields at `at`. Undefined if something else is there, or they lead to an origin that only the plain path takes. */
  withFields(bytes: Buffer, at: number): Fields | undefined {
    const last = this.#last;
    if (last && at + last.length <= bytes.length && last.bytes.compare(bytes, at, at + last.length) === 0) return last;

    const close = bytes.indexOf('}}', at);
    const [{ length } = ''] = FIELDS.exec(bytes.toString('latin1', at, Math.min(close + 1, at + MAX_FIELDS))) ?? [];
    const fields = length > 0 && parseJson(bytes.toString('utf8', at + FIELDS_START.length, at + length));
    if (fields instanceof NotJson || !isObject(fields)) return undefined;
    const context = EnvelopeContext.#of(this.#planFor(withSystemFields(this.plan.origin, fields)), this.#planFor);
    if (!context) return undefined;
    this.#last = {
      length,
      context: withoutSystemFields(fields) ? undefined : context,
      bytes: Buffer.from(bytes.subarray(at, at + length)),
    };
    return this.#last;
  }
}
