import type { InputRecord } from '../decode/record.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { addSummary, emptySummary, type Summary } from '../pipeline/summary.js';
import { openStorage } from '../storage/location.js';
import type { Abortable, Storage } from '../storage/storage.js';
import { commit } from './commit/commit.js';
import { Slice } from './commit/slice.js';
import type { Encoding } from './encoding/encoder.js';
import { encodingOf, extensionOf, type StorageFormat } from './encoding/encodings.js';
import type { FactCache } from './identity/stored-facts.js';
import { isLakeFolder } from './names.js';

/** Where rows are kept, and as what. */
export interface Lake {
  storage: Storage;
  encoding: Encoding;
  missingPartition?: string;
  /** A run of the command line has one. */
  cache?: FactCache;
  isDryRun?: boolean;
  /** For rows that have been told apart by their content before. */
  byIdAlone?: boolean;
}

type Layout = StorageFormat & Pick<Lake, 'missingPartition'>;

export async function openLake(output: string, format: Layout): Promise<Lake> {
  const [storage, encoding] = await Promise.all([openStorage(output), encodingOf(extensionOf(format), format)]);
  return { storage, encoding, missingPartition: format.missingPartition };
}

const nothing = async () => undefined;
const readOnly = (lake: Lake): Lake => ({
  ...lake,
  isDryRun: true,
  storage: { ...lake.storage, put: nothing, delete: nothing },
});

/** Whether the lake has a row of any event of a record. */
export async function holdsAnyOf(record: InputRecord, pipeline: Pipeline, lake: Lake): Promise<boolean> {
  const summary = emptySummary();
  await ingest([record], pipeline, readOnly(lake), { summary });
  return summary.alreadyStored > 0;
}

/** A lake for one run of the command line, which is short enough to remember what it has read. */
export async function openLakeForRun(output: string, format: Layout, { dryRun = false } = {}): Promise<Lake> {
  const opened = await openLake(output, format);
  if (!dryRun) await opened.storage.removeAbandoned?.(isLakeFolder);
  const lake = { ...opened, cache: new (await import('./identity/stored-facts.js')).FactCache() };
  return dryRun ? readOnly(lake) : lake;
}

export interface IngestOptions<Item> extends Abortable {
  /** Each slice's counts are added to it, whether its commit succeeds or not. */
  summary: Summary;
  /** Called for each record once it is in the slice. */
  onRecord?(record: Item): void;
  /** Whether to commit before the slice is full. */
  commitNow?(): boolean;
  /** Runs each commit, for a caller that must keep it apart from others. */
  around?(commit: () => Promise<void>): Promise<void>;
  /** Called once every record up to and with `last` is stored. */
  onCommit?(slice: Slice, last: Item): void;
}

/** Records to stored objects, a slice at a time. The handler, `replay`, `backfill` and `redrive` all come through here. */
export async function ingest<Item extends InputRecord>(
  records: Iterable<Item> | AsyncIterable<Item>,
  pipeline: Pipeline,
  { encoding, ...settings }: Lake,
  { summary, onRecord, commitNow, around = (work) => work(), onCommit, signal }: IngestOptions<Item>,
): Promise<void> {
  let slice = new Slice(encoding);
  let last: Item | undefined;

  async function commitSlice(done: Slice, upTo: Item) {
    [slice, last] = [new Slice(encoding), undefined];
    await around(() => commit(done, { ...settings, signal, pipeline })).finally(() =>
      addSummary(summary, done.summary),
    );
    onCommit?.(done, upTo);
  }

  try {
    for await (const record of records) {
      pipeline(record, slice);
      onRecord?.(record);
      last = record;
      if (slice.full || commitNow?.()) await commitSlice(slice, record);
    }
  } finally {
    // What was read before a source failed is still stored.
    if (last) await commitSlice(slice, last);
  }
}
