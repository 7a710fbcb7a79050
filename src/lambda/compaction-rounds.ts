import { digest } from '../base/digest.js';
import { KIB } from '../base/limits.js';
import { inParallel } from '../base/parallel.js';
import type { Target } from '../lake/compact/merge.js';
import { listPartition } from '../lake/compact/partitions.js';
import { type CompactionUnit, isFinished, nextUnits, removeLeftovers } from '../lake/compact/plan.js';
import { clientOptions, explainAwsError } from '../storage/aws.js';
import { listingAgain, type Storage, StorageError } from '../storage/storage.js';

// Past one function, a state machine asks for a round of units, runs them side by side, and asks again until there are
// none. It keeps nothing but the round: what is left to do is read from the lake each time.

/** A state holds 256 KiB. */
const [FOLDER_BYTES, UNIT_BYTES] = [48 * KIB, 160 * KIB];
/** A partition with no date may never be finished. */
const MAX_ROUNDS = 60;
const CONCURRENT_PLANS = 8;

export interface Round {
  number: number;
  /** The partitions that are unfinished, and how many more there are than fit here. */
  folders: string[];
  others: number;
  units: CompactionUnit[];
  targetSize?: number;
  /** The digest of the units, to notice a round that got nowhere. */
  digest?: string;
}

/** The first of some items that fit in so many bytes of JSON. */
function fitting<Item>(items: Item[], bytes: number): Item[] {
  let left = bytes;
  return items.filter((item) => {
    left -= Buffer.byteLength(JSON.stringify(item)) + 1;
    return left >= 0;
  });
}

export function firstRound(all: string[]): Round {
  const folders = fitting(all, FOLDER_BYTES);
  return { number: 0, folders, others: all.length - folders.length, units: [] };
}

export async function nextRound(
  storage: Storage,
  last: Round,
  target: Target,
  onError: (error: Error) => void,
): Promise<Round> {
  /** Undefined for a partition that is finished. */
  async function plan(folder: string): Promise<CompactionUnit[] | undefined> {
    const partition = await listPartition(storage, folder);
    await removeLeftovers(storage, partition, target);
    if (isFinished(partition, target)) return undefined;
    const units = await nextUnits(storage, partition, target);
    if (units.length > 0) return units;
    await removeLeftovers(storage, await listPartition(storage, folder), target);
    return undefined;
  }

  const plans = new Map<string, CompactionUnit[] | undefined>();
  await inParallel(last.folders, CONCURRENT_PLANS, async (folder) => {
    const units = await listingAgain(() => plan(folder)).catch((error) => {
      if (!(error instanceof StorageError)) throw error;
      onError(error);
      return [];
    });
    plans.set(folder, units);
  });
  const folders = last.folders.filter((folder) => plans.get(folder));
  const units = fitting(
    folders.flatMap((folder) => plans.get(folder) ?? []),
    UNIT_BYTES,
  );
  const round = {
    ...last,
    number: last.number + 1,
    folders,
    targetSize: target.targetSize,
    digest: digest(JSON.stringify(units)),
  };
  return { ...round, units: round.digest === last.digest || round.number > MAX_ROUNDS ? [] : units };
}

export async function startRounds(stateMachineArn: string, round: Round): Promise<void> {
  const { SFNClient, StartExecutionCommand } = await import('@aws-sdk/client-sfn');
  const start = new StartExecutionCommand({ stateMachineArn, input: JSON.stringify(round) });
  await new SFNClient(clientOptions()).send(start).catch((cause) => {
    throw new StorageError(`cannot start ${stateMachineArn}: ${explainAwsError(cause, 'states:StartExecution')}`, {
      cause,
    });
  });
}
