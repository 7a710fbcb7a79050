import * as z from 'zod/mini';
import { digestOf } from '../base/digest.js';
import { messageOf, type Warn } from '../base/errors.js';
import { KIB } from '../base/limits.js';
import { inParallel } from '../base/parallel.js';
import { readAll } from '../base/stream.js';
import { SECOND, type TimeRange } from '../base/time.js';
import { NotJson, parseJson } from '../json/parse.js';
import { CHECKPOINTS } from '../lake/names.js';
import { Gone, type Storage } from '../storage/storage.js';

// A checkpoint only saves time: without it everything is read again, and the commit finds what is stored. It must never
// be used for a different command, or for a lake that has been emptied since.

const CONCURRENT_LISTINGS = 16;
/** It is written whole, and a million objects make it 32 MB. So the larger it is, the less often. */
const BYTES_PER_SECOND = 100 * KIB;

const savedProgress = z.object({
  version: z.literal(1),
  since: z.nullable(z.number()),
  until: z.nullable(z.number()),
  /** The flags as they were typed. Typed again, a span such as `1h` means the time that it first meant. */
  typed: z.optional(z.object({ since: z.optional(z.string()), until: z.optional(z.string()) })),
  /** The partitions that hold its rows. */
  folders: z.array(z.string()),
  /** By task: how far it got, or `true` when it is finished. */
  tasks: z.record(z.string(), z.union([z.string(), z.literal(true)])),
});

type SavedProgress = z.output<typeof savedProgress>;

const readIfThere = (storage: Storage, key: string) =>
  readAll(storage.get(key)).catch((error) => {
    if (!(error instanceof Gone)) throw error;
    return undefined;
  });

/** A range, and its flags as they were typed. */
export interface RequestedRange extends TimeRange {
  typed?: SavedProgress['typed'];
}

function rangeAfter(earlier: SavedProgress, requested: RequestedRange): TimeRange {
  const bound = (name: keyof TimeRange) => {
    const isRepeated = requested.typed?.[name] !== undefined && requested.typed[name] === earlier.typed?.[name];
    return (isRepeated ? earlier[name] : undefined) ?? requested[name];
  };
  return { since: bound('since'), until: bound('until') };
}

async function usable(storage: Storage, key: string, bytes: Buffer, requested: RequestedRange, warn: Warn) {
  const value = parseJson(bytes.toString());
  const { data } = savedProgress.safeParse(value instanceof NotJson ? undefined : value);
  if (!data) {
    return void warn(
      `${storage.locate(key)} is damaged, so this run starts from the beginning. Nothing will be stored twice.`,
    );
  }
  const { since, until } = rangeAfter(data, requested);
  if (since < (data.since ?? -Infinity) || until > (data.until ?? Infinity) || since >= until) return undefined;
  let emptied = false;
  await inParallel(data.folders, CONCURRENT_LISTINGS, async (folder) => {
    for await (const _ of storage.list(`${folder}/`)) return;
    emptied = true;
  });
  return emptied ? undefined : data;
}

export interface Checkpoint {
  /** Whether it holds the progress of an earlier run. */
  resumed: boolean;
  /** The range to read. */
  range: TimeRange;
  /** Lets the next run count its spans from its own start. */
  releaseRange(): void;
  /** `version` tells an object from an earlier one of the same name. */
  get(name: string, version: string): string | true | undefined;
  set(name: string, version: string, progress: string | true, folders?: string[]): void;
  /** Writes it, if it has changed. */
  save(): Promise<void>;
  /** Likewise, unless it was written too recently for its size. */
  saveIfDue(): Promise<void>;
  remove(): Promise<void>;
}

/** The checkpoint of the command that `identity` describes. It counts only if its range covers this run's. */
export async function openCheckpoint(
  storage: Storage | undefined,
  identity: unknown[],
  requested: RequestedRange,
  warn: Warn,
): Promise<Checkpoint> {
  const key = `${CHECKPOINTS}/${digestOf([JSON.stringify(identity)])}.json`;
  const bytes = storage && (await readIfThere(storage, key));
  const earlier = storage && bytes && (await usable(storage, key, bytes, requested, warn));
  const range = earlier ? rangeAfter(earlier, requested) : { since: requested.since, until: requested.until };
  let { typed } = requested;
  const tasks = new Map(Object.entries(earlier?.tasks ?? {}));
  const idOf = (name: string, version: string) => digestOf([name, version], 24);
  const folders = new Set(earlier?.folders);
  let changed = false;
  let writing = Promise.resolve();
  let exists = bytes !== undefined;
  let warned = false;
  // One write at a time, or an earlier one could land last. The rows do not depend on it, so a failure is a warning.
  const inTurn = (write: () => Promise<void> | undefined) => {
    writing = writing.then(write).catch((error) => {
      if (!warned) warn(`${messageOf(error)}\nThat is only the checkpoint: the rows are not affected.`);
      warned = true;
    });
    return writing;
  };

  let dueAt = 0;
  const save = () =>
    inTurn(() => {
      if (!changed) return undefined;
      [changed, exists] = [false, true];
      // JSON writes an infinite bound as null.
      const text = JSON.stringify({
        version: 1,
        ...range,
        typed,
        folders: [...folders],
        tasks: Object.fromEntries(tasks),
      });
      dueAt = Date.now() + (text.length / BYTES_PER_SECOND) * SECOND;
      return storage?.put(key, Buffer.from(text));
    });

  return {
    resumed: tasks.size > 0,
    range,
    releaseRange() {
      [typed, changed] = [undefined, true];
    },
    get: (name, version) => tasks.get(idOf(name, version)),
    set(name, version, progress, written = []) {
      tasks.set(idOf(name, version), progress);
      for (const folder of written) folders.add(folder);
      changed = true;
    },
    save,
    saveIfDue: async () => (Date.now() < dueAt ? undefined : save()),
    remove: () => inTurn(() => (exists ? storage?.delete(key) : undefined)),
  };
}
