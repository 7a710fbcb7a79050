import { messageOf } from '../base/errors.js';
import { ALARMED, COUNTS, invalidPercent, type Summary } from '../pipeline/summary.js';
import type { LambdaContext } from './context.js';

// Lines go straight to stdout: `console` would add a prefix, and a metric line must be JSON from end to end.
// None of them holds a message's content, nor a dead letter's error, which can quote it.

const NAMESPACE = 'logweir';

const writeLine = (line: object) => process.stdout.write(`${JSON.stringify(line)}\n`);

function unitOf(metric: string): string {
  if (metric.startsWith('bytes')) return 'Bytes';
  if (metric.endsWith('Percent')) return 'Percent';
  return metric === 'lag' ? 'Milliseconds' : 'Count';
}

/**
 * One line of Embedded Metric Format. Each metric has a monthly price, so LOGWEIR_METRICS=alarms publishes only those
 * that are `alarmed`. The other counts are then searchable in the line, as `details` always are.
 */
export function writeMetrics(
  context: LambdaContext,
  metrics: Record<string, number>,
  alarmed: string[],
  details: object = {},
): void {
  const Metrics = Object.keys(metrics)
    .filter((name) => process.env.LOGWEIR_METRICS !== 'alarms' || alarmed.includes(name))
    .map((Name) => ({ Name, Unit: unitOf(Name) }));
  writeLine({
    _aws:
      Metrics.length > 0
        ? {
            Timestamp: Date.now(),
            CloudWatchMetrics: [{ Namespace: NAMESPACE, Dimensions: [['FunctionName']], Metrics }],
          }
        : undefined,
    FunctionName: context.functionName ?? process.env.AWS_LAMBDA_FUNCTION_NAME ?? NAMESPACE,
    ...metrics,
    ...details,
  });
}

/** `failures` is 1 for an invocation that left anything for a retry: Lambda's own Errors misses a reported one. */
export function writeSummary(context: LambdaContext, summary: Summary, failures: number, hasSchema: boolean): void {
  const counts = Object.fromEntries(COUNTS.map((count) => [count, summary[count]]));
  const lag: Record<string, number> =
    summary.oldest === undefined ? {} : { lag: Math.max(0, Date.now() - summary.oldest) };
  const byName = (tallies: Summary['dropsByRule']) =>
    Object.fromEntries(tallies.map(({ name, count }) => [name, count]));
  const share: Record<string, number> =
    hasSchema && summary.events > 0 ? { invalidPercent: invalidPercent(summary) } : {};
  const found = (counts: [string, number | undefined][]) => Object.fromEntries(counts.filter(([, count]) => count));
  writeMetrics(context, { ...counts, failures, ...lag, ...share }, ALARMED, {
    dropsByRule: byName(summary.dropsByRule),
    deadByReason: byName(summary.deadByReason),
    ...(hasSchema && {
      invalidByRule: found(summary.rules.map(({ name, invalid }) => [name, invalid])),
      misfitsByColumn: found(summary.columns?.map(({ name, misfits }) => [name, misfits]) ?? []),
    }),
    ...summary.notices,
  });
}

export function writeFailure(cause: unknown, where: object = {}): void {
  writeLine({ level: 'ERROR', message: messageOf(cause), ...where });
}

export const writeWarning = (message: string): void => void writeLine({ level: 'WARN', message });
