import { KIB } from '../base/limits.js';
import { HOUR, SECOND } from '../base/time.js';
import { compact, TARGET_SIZE } from '../lake/compact/compact.js';
import type { CompactCounts, Target } from '../lake/compact/merge.js';
import type { Partition } from '../lake/compact/partitions.js';
import { type CompactionUnit, sizeOf } from '../lake/compact/plan.js';
import { runUnit } from '../lake/compact/units.js';
import type { Config } from '../pipeline/config.js';
import { openStorage } from '../storage/location.js';
import { firstRound, nextRound, type Round, startRounds } from './compaction-rounds.js';
import { type Deadline, deadlineOf, type LambdaContext } from './context.js';
import { lambdaSettings } from './handler.js';
import { writeFailure, writeMetrics, writeWarning } from './telemetry.js';

const DEFAULT_HOURS = 4;
/** The stored bytes that a unit takes for each second of a function's time: about an eighth of what it can merge. */
const BYTES_PER_SECOND = 400 * KIB;
const SMALLEST_TARGET = 256 * KIB;
/** More work than this is spread over invocations, where the stack has a state machine for it. */
const MOST_IN_ONE_RUN = 2 * TARGET_SIZE;

export interface CompactionResult extends CompactCounts {
  /** Partitions that were looked at, and those left alone because events still arrive in them. */
  partitions: number;
  open: number;
  /** Closed partitions that are left unfinished. */
  behind: number;
}

export interface CompactionHandler {
  // The stack's state machine sends these two.
  (event: { round: Round }, context?: LambdaContext): Promise<Round>;
  (event: { unit: CompactionUnit; targetSize: number }, context?: LambdaContext): Promise<null>;
  (event?: { hours?: number } | null, context?: LambdaContext): Promise<CompactionResult>;
}

type CompactionEvent = { hours?: number; round?: Round; unit?: CompactionUnit; targetSize?: number };

const targetSizeFor = ({ endsAt }: Deadline) =>
  Math.floor(Math.min(TARGET_SIZE, Math.max(SMALLEST_TARGET, ((endsAt - Date.now()) / SECOND) * BYTES_PER_SECOND)));

/**
 * A Lambda handler for a schedule. It compacts every closed partition that needs it, the smallest first, and the next run
 * goes on where its time ended. A lake too large to list in one run always has its last `hours` listed, 4 by default.
 */
export function createCompactionHandler(config: Config = {}): CompactionHandler {
  const { output, columns, compression } = lambdaSettings(config);

  const handler = async (event?: CompactionEvent | null, context: LambdaContext = {}) => {
    const [storage, deadline] = [await openStorage(output), deadlineOf(context)];
    const target: Target = { columns, compression, targetSize: event?.targetSize ?? targetSizeFor(deadline) };
    const errors: Error[] = [];
    const onError = (error: Error) => void errors.push(error);
    function finish<Result>(metrics: Record<string, number>, result: Result, { throws = true } = {}): Result {
      for (const error of errors) writeFailure(error);
      writeMetrics(context, { ...metrics, failures: errors.length }, ['behind']);
      if (errors[0] && throws) throw errors[0];
      return result;
    }

    if (event?.unit) {
      const { done, stopped } = await runUnit(storage, event.unit, target, deadline);
      if (stopped === 'deadline') writeWarning(`The deadline came while compacting ${event.unit.folder}.`);
      if (typeof stopped === 'object') onError(new Error(stopped.error));
      return finish(done, null);
    }
    if (event?.round) {
      const round = await nextRound(storage, event.round, target, onError);
      // One partition that cannot be planned must not stop the others.
      return finish(round.units.length > 0 ? {} : { behind: round.folders.length + round.others }, round, {
        throws: false,
      });
    }

    const machine = process.env.LOGWEIR_COMPACTION_MACHINE;
    let isHandedOver = false;
    async function handOver(partitions: Partition[]) {
      isHandedOver = Boolean(machine) && sizeOf(partitions.flatMap(({ objects }) => objects)) > MOST_IN_ONE_RUN;
      if (machine && isHandedOver) await startRounds(machine, firstRound(partitions.map(({ folder }) => folder)));
      return isHandedOver;
    }
    const now = Date.now();
    const times = {
      now,
      since: -Infinity,
      until: Infinity,
      listsFirstFrom: now - (event?.hours ?? DEFAULT_HOURS) * HOUR,
    };
    const { signal, endsAt, near: isOutOfTime } = deadline;
    const summary = await compact(storage, { ...target, ...times, signal, endsAt, isOutOfTime, onError, handOver });
    const result = { ...summary, behind: summary.behind.length };
    if (result.behind > 0 && !isHandedOver && errors.length === 0) {
      writeWarning(`The deadline came before ${summary.behind[0]} was finished. The next run goes on from there.`);
    }
    return finish(result, result);
  };
  // Each kind of event is answered in its own form.
  return handler as CompactionHandler;
}
