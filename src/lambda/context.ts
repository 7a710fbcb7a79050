import { SECOND } from '../base/time.js';

/** The parts of Lambda's context that are used. A test may leave any of them out. */
export interface LambdaContext {
  functionName?: string;
  invokedFunctionArn?: string;
  logGroupName?: string;
  getRemainingTimeInMillis?(): number;
}

export interface Deadline {
  /** Whether the time that is left is needed to commit. */
  near(): boolean;
  /** Whether more time has gone than a usual invocation takes. */
  isLate(): boolean;
  /** Aborts requests just in time to answer. */
  signal: AbortSignal | undefined;
  /** When it does. */
  endsAt: number;
}

export function deadlineOf(context: LambdaContext): Deadline {
  const remaining = () => context.getRemainingTimeInMillis?.() ?? Infinity;
  const atStart = remaining();
  if (!Number.isFinite(atStart)) return { near: () => false, isLate: () => false, signal: undefined, endsAt: Infinity };
  const reserve = Math.min(Math.max(atStart / 4, SECOND), 20 * SECOND);
  const time = Math.max(0, Math.floor(atStart - Math.min(atStart / 5, SECOND)));
  const [near, isLate] = [() => remaining() < reserve, () => remaining() < Math.max(reserve, 0.85 * atStart)];
  return { near, isLate, signal: AbortSignal.timeout(time), endsAt: Date.now() + time };
}
