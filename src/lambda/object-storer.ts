import { openCheckpoint } from '../backfill/checkpoint.js';
import { plural } from '../base/text.js';
import { ALL_TIME } from '../base/time.js';
import { holdsAnyOf, ingest } from '../lake/lake.js';
import { configDigest } from '../pipeline/config-digest.js';
import type { Scope } from '../pipeline/plan.js';
import { type Input, InputError, type ReadOptions } from '../sources/files/input.js';
import { namedObjectReader } from '../sources/files/named-object.js';
import { readInputAfter } from '../sources/files/read.js';
import type { NamedObject } from '../sources/notifications.js';
import { Gone } from '../storage/storage.js';
import type { Invocation } from './invocation.js';
import { writeWarning } from './telemetry.js';

// An object that takes longer than one invocation leaves a checkpoint, from which the next goes on. Looking for one costs
// a request, so that is done only when SQS says that a message is sent again, or when an invocation is late.

/** `receives` is how often the object's message has come, where that is known. */
export type StoreObject = (object: NamedObject, receives?: number) => Promise<void>;

/** How far an object is stored. */
interface Progress {
  cursor: string;
  /** Of the object that the cursor is in. */
  version?: string;
  folders: string[];
  isDone: boolean;
}

const START: Progress = { cursor: '0', folders: [], isDone: false };
const recordsIn = ({ cursor }: Progress) => Number.parseInt(cursor, 10);

export function objectStorer(invocation: Invocation, scope?: Scope, reading?: ReadOptions): StoreObject {
  const { config, lake, deadline, summary } = invocation;
  const { signal } = deadline;
  const [pipeline, readNamed] = [invocation.pipelineFor(scope), namedObjectReader()];

  async function* recordsAfter(cursor: string, input: Input) {
    // A warning or an error may quote a message, so the log gets only where to look.
    const details = `For details, run: logweir replay ${input.name}`;
    const warn = () => writeWarning(`${input.name} was read with a warning. ${details}`);
    try {
      yield* readInputAfter(cursor, input, reading, warn, { isStored: (first) => holdsAnyOf(first, pipeline, lake) });
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(`${input.name} is empty, cut off or no archive. ${details}`)
        : error;
    }
  }

  /** It takes at least one record, so that an object moves on however short the time. */
  async function storeUntil(isOver: () => boolean, object: NamedObject, from: Progress): Promise<Progress> {
    const reached = { ...from, isDone: true };
    const options = {
      signal,
      ifVersion: from.version,
      onVersion: (version?: string) => Object.assign(reached, { version }),
    };
    async function* records() {
      let taken = 0;
      for await (const record of readNamed(object, (input) => recordsAfter(from.cursor, input), options)) {
        reached.isDone = taken++ === 0 || !isOver();
        if (!reached.isDone) return;
        yield record;
      }
    }
    try {
      await ingest(records(), pipeline, lake, {
        ...{ summary, signal },
        onCommit({ drafts }, { cursor }) {
          reached.cursor = cursor;
          reached.folders = [
            ...reached.folders,
            ...drafts.flatMap(({ folder, holdsLetters }) => (holdsLetters ? [] : folder)),
          ];
        },
      });
    } catch (error) {
      if (error instanceof Gone && from.version !== undefined) return storeUntil(isOver, object, START);
      if (!signal?.aborted || reached.cursor === from.cursor) throw error;
      reached.isDone = false;
    }
    return reached;
  }

  return async (object, receives) => {
    const isSentAgain = receives !== undefined && receives > 1;
    let reached = isSentAgain ? START : await storeUntil(receives ? deadline.near : deadline.isLate, object, START);
    if (reached.isDone) return;

    const identity = [object, configDigest(config), scope, reading];
    const checkpoint = await openCheckpoint(lake.storage, identity, ALL_TIME, writeWarning);
    const [cursor = '0', version] = String(checkpoint.get('', '') ?? START.cursor).split('\n');
    const saved = { ...reached, cursor, version };
    if (recordsIn(saved) > recordsIn(reached)) reached = saved;
    if (isSentAgain || !deadline.near()) reached = await storeUntil(deadline.near, object, reached);

    // The worker may not delete, so the checkpoint of a finished object goes back to the start.
    const progress = reached.isDone || !reached.version ? START.cursor : `${reached.cursor}\n${reached.version}`;
    if (progress !== (checkpoint.get('', '') ?? START.cursor)) checkpoint.set('', '', progress, reached.folders);
    await checkpoint.save();
    if (reached.isDone) return;
    throw new Error(
      `time ran out in s3://${object.bucket}/${object.keys[0]}, after ${plural(recordsIn(reached), 'record')}. The next try goes on from there.`,
    );
  };
}
