import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../base/time.js';
import { statusOf } from '../storage/aws.js';

const THROTTLED = /^(?:ProvisionedThroughputExceeded|(?:Request)?LimitExceeded|(?:KMS)?Throttling|TooManyRequests)/;
const MAX_THROTTLED_TRIES = 12;

export const isThrottled = (error: unknown): boolean =>
  (error instanceof Error && THROTTLED.test(error.name)) || statusOf(error) === 429;

interface RetryOptions {
  /** How many tries a fault gets that is no throttling. */
  triesFor(fault: unknown): number;
  /** Waits before each try, for at least the pause. */
  wait?(pause: number): Promise<unknown> | undefined;
}

/** Waits out throttling for minutes, where the SDK gives up in a second: others share the quota, and may be catching up. */
export async function withRetries<T>(
  send: () => Promise<T>,
  { triesFor, wait = (pause) => (pause > 0 ? sleep(pause) : undefined) }: RetryOptions,
): Promise<T> {
  for (let [throttles, faults] = [0, 0]; ; ) {
    await wait(throttles + faults && Math.min(2 ** (throttles + faults) * 100, 30 * SECOND));
    try {
      return await send();
    } catch (error) {
      if (isThrottled(error) ? ++throttles >= MAX_THROTTLED_TRIES : ++faults >= triesFor(error)) throw error;
    }
  }
}
