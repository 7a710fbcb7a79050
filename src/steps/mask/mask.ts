import * as z from 'zod/mini';
import { UsageError } from '../../base/errors.js';
import { checkOptions, oneOrMore, options } from '../../base/options.js';
import { suggest } from '../../base/suggest.js';
import { quote, stringify } from '../../json/stringify.js';
import { isObject, isOrdinary } from '../../json/value.js';
import type { Budget } from '../budget.js';
import type { WorkingEvent } from '../event.js';
import { prefilterOfMasks, skipUnlessFound } from '../precheck.js';
import { type BuiltInStep, defineStep } from '../step.js';
import { email, ip } from './addresses.js';
import { card } from './cards.js';
import { awsKey, bearer, secret } from './credentials.js';
import { hitOf, type Mask, matchesOf, REDACTED } from './finder.js';
import { ownNames } from './key-names.js';
import { byKey } from './keyed.js';
import { likelyMasks } from './likely-masks.js';
import { masker } from './masker.js';

const MASKS = { secret, email, card, ip, 'aws-key': awsKey, bearer };

type Argument = keyof typeof MASKS | RegExp | { keys: string | string[] };

const keysOption = options({
  keys: oneOrMore(z.string().check(z.regex(/[^-_. ]/, 'expected the name of a key'))),
});

function maskOf(argument: Argument): Mask | Mask[] {
  if (argument instanceof RegExp) {
    const everywhere = new RegExp(argument.source, `${argument.flags.replace(/[gy]/g, '')}g`);
    return { seesColours: true, atEachLayer: (text) => matchesOf(everywhere, text).map((match) => hitOf(match)) };
  }
  if (isObject(argument)) return byKey(ownNames(checkOptions(keysOption, argument).keys));
  if (typeof argument === 'string' && Object.hasOwn(MASKS, argument)) return MASKS[argument];
  throw new UsageError(`mask knows no "${argument}". ${suggest(String(argument), Object.keys(MASKS))}`);
}

const masksIn = (text: string) => text.split(REDACTED).length;

/**
 * Replaces what it finds with "[REDACTED]", in the message and in every string and key of the data. It takes names such
 * as 'secret' and 'card', patterns, and `{ keys: ['ssn'] }` for the values of your own keys.
 */
export function mask(...wanted: Argument[]): BuiltInStep {
  if (wanted.length === 0) {
    throw new UsageError(`mask needs a pattern: a regular expression, { keys }, or ${Object.keys(MASKS).join(', ')}`);
  }
  const all = wanted.flatMap(maskOf);
  const patterns = all.flatMap(({ prefilters }) => prefilters ?? []);
  const prefilter = all.every(({ prefilters }) => prefilters) ? prefilterOfMasks(patterns) : undefined;
  const [masks, masksFor] = [masker(all), likelyMasks(all, prefilter)];

  function maskMessage({ message, format, messageState }: WorkingEvent, isReshaped: boolean) {
    const { originalData, hasRepeatedKeys, isStored, mayHaveHidden } = messageState;
    const isJson = format === 'json' && !isStored && !hasRepeatedKeys && !mayHaveHidden;
    const likely = masksFor(() => (isJson ? message : quote(message) + stringify(originalData ?? null)));
    const masked = likely.both(message, format, originalData ?? undefined, hasRepeatedKeys, isReshaped);
    const data = masked.originalData;
    // A value that was changed on its way into the data cannot be located, and the message may still show it.
    const isSure =
      !data || data === originalData || !masked.maskedValues || masksIn(masked.message) >= masksIn(stringify(data));
    return { ...masked, stillInMessage: originalData === null || !isSure ? null : data };
  }

  // The rows of one event have one message, which is masked once.
  let last: { event: WorkingEvent; masked: ReturnType<typeof maskMessage> } | undefined;

  // Neighbours often have one request id.
  let lastId = { given: '', masked: '' };
  function maskedId(given: string): string {
    if (lastId.given !== given) lastId = { given, masked: masksFor(() => quote(given)).text(given) };
    return lastId.masked;
  }

  function run(event: WorkingEvent, budget: Budget): WorkingEvent {
    const { id, requestId, messageState: state } = event;
    const isSibling = last?.event.id === id && last.event.messageState.originalData === state.originalData;
    if (!budget.isSplit || !isSibling || last?.event.message !== event.message) {
      budget.spendOn(event.message);
      last = { event, masked: maskMessage(event, budget.isSplit || event.data !== state.originalData) };
    }
    const { message, originalData, stillInMessage, maskedValues } = last.masked;
    budget.spendOn(event.data);
    const data =
      event.data === state.originalData
        ? originalData
        : event.data &&
          (budget.isSplit || !isOrdinary(event.data) ? masks : masksFor(() => JSON.stringify(event.data))).data(
            event.data,
            maskedValues,
          );
    const messageState = { ...state, originalData: stillInMessage, isMasked: state.isMasked || data !== event.data };
    return { ...event, requestId: requestId && maskedId(requestId), message, data, messageState };
  }

  return defineStep({
    name: 'mask',
    given: wanted,
    hides: 'on purpose',
    editsMessage: true,
    precheck: skipUnlessFound(prefilter),
    run,
  });
}
