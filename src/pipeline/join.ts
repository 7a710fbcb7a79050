import type { RawEvent } from '../decode/record.js';
import { epochMillis } from '../json/time.js';
import { shortId } from '../rows/ids.js';
import { joinedText } from '../rows/layout.js';
import { PlainEvent } from './pending-event.js';
import type { Plan, PlanFor } from './plan.js';

const isSound = ({ flaw, time }: RawEvent) => !flaw && epochMillis(time) !== undefined;

function asOne(first: RawEvent, rest: RawEvent[], plan: Plan): PlainEvent {
  if (rest.length === 0) return new PlainEvent(first, plan);
  const start = epochMillis(first.time) ?? 0;
  let [{ message }, previous] = [first, first];
  const joined = rest.map((event) => {
    message += (previous.message.endsWith('\n') ? '' : '\n') + event.message;
    previous = event;
    const time = epochMillis(event.time) ?? 0;
    return { id: plan.shortIds ? shortId(event.id, time) : event.id, delay: time - start };
  });
  return new PlainEvent({ ...first, message, joined: joinedText(joined) }, plan, [first, ...rest]);
}

/** The events of one envelope, with continuation lines joined to the line before them where a rule asks for it. */
export function* joinLines(events: Iterable<RawEvent>, planFor: PlanFor): Generator<PlainEvent> {
  let open: { first: RawEvent; rest: RawEvent[]; plan: Plan } | undefined;
  for (const event of events) {
    const plan = planFor(event.origin);
    if (open?.plan === plan && plan.continues?.(event.message) && isSound(event) && isSound(open.first)) {
      open.rest.push(event);
    } else {
      if (open) yield asOne(open.first, open.rest, open.plan);
      open = { first: event, rest: [], plan };
    }
  }
  if (open) yield asOne(open.first, open.rest, open.plan);
}
