import { setImmediate as tick } from 'node:timers/promises';
import { digest } from '../../src/base/digest.js';
import { readRows } from '../../src/lake/encoding/encodings.js';
import { lakeObject } from '../../src/lake/names.js';
import { storeBatch } from '../../src/lambda/kinesis-batch.js';
import { storeObjects } from '../../src/lambda/objects.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { compareKeys, Gone, StorageError } from '../../src/storage/storage.js';
import { gz } from './events.js';
import { announcement, queueEvent } from './notifications.js';

// Lambda's poller, and a storage that fails. All chance comes from the seeded `r`.

/** One process's view of the objects. A call may fail before or after it acts, and then the process may be dead. */
export function connect(objects, r, { faults = 0, blind = false } = {}) {
  let dead = false;
  async function call(act) {
    for (let turns = r.int(0, 3); turns > 0; turns--) await tick();
    const fault = dead ? 'before' : r.next() < faults && r.pick(['before', 'after']);
    dead ||= Boolean(fault) && r.next() < 0.3;
    const result = fault === 'before' ? undefined : act();
    if (fault) throw new StorageError(`injected ${fault}`);
    return result;
  }
  return {
    locate: (key) => key,
    // Pages are short, and a listing is no snapshot.
    async *list(prefix, { after = '', where = () => true } = {}) {
      for (let from = after; !blind; ) {
        const page = await call(() =>
          [...objects.keys()]
            .filter((key) => key.startsWith(prefix) && where(key) && compareKeys(key, from) > 0)
            .sort(compareKeys)
            .slice(0, r.int(1, 3)),
        );
        if (page.length === 0) return;
        yield* page.map((key) => ({
          key,
          size: objects.get(key)?.length ?? 0,
          version: String(objects.get(key)?.length),
        }));
        from = page.at(-1);
      }
    },
    async *get(key, { range, ifVersion, onVersion } = {}) {
      const content = await call(() => objects.get(key));
      if (!content || (ifVersion && ifVersion !== digest(content))) throw new Gone(key);
      onVersion?.(digest(content));
      yield content.subarray(range?.start, range?.end);
    },
    put: (key, content) => call(() => void objects.set(key, Buffer.from(content))),
    delete: (key) => call(() => void objects.delete(key)),
  };
}

/** One lane of the poller: it sends a batch, and after any failure sends one with other bounds. */
export async function poll(lane, r, deploy) {
  for (let [at, size] = [0, r.int(1, 4)]; at < lane.length; ) {
    const batch = lane.slice(at, at + size);
    const { lake, pipeline } = deploy();
    const deadline = { near: () => r.next() < 0.05 };
    const { batchItemFailures } = await storeBatch(batch, {
      lake,
      pipelineFor: () => pipeline,
      deadline,
      summary: emptySummary(),
    });
    const replyLost = r.next() < 0.15;
    const failedAt = batch.findIndex(({ sequenceNumber }) => sequenceNumber === batchItemFailures[0]?.itemIdentifier);
    if (!replyLost) at += batchItemFailures.length > 0 ? failedAt : batch.length;
    size = replyLost || failedAt >= 0 ? r.pick([Math.ceil(size / 2), size, size + r.int(1, 3)]) : r.int(1, 4);
  }
}

/** By URL. A test that lands objects has `openStorage` give these. */
export const buckets = new Map();

/** Lands envelopes as one object, and announces it until the worker has stored it. Deadlines cut it short. */
export async function land(envelopes, r, deploy) {
  // After a member that holds two envelopes, a reader can only go on by counting records.
  const members = [];
  for (const rest = envelopes.map((item) => JSON.stringify(item)); rest.length > 0; ) {
    members.push(gz(rest.splice(0, r.next() < 0.1 ? 2 : 1).join('')));
  }
  const objects = new Map([['landed', Buffer.concat(members)]]);
  for (let receives = 1, isDone = false; !isDone; receives++) {
    buckets.set('s3://landing', connect(objects, r, { faults: 0.03 }));
    const { lake, pipeline, config = {} } = deploy();
    const event = queueEvent(announcement('landing', 'landed'));
    if (r.next() < 0.7) event.Records[0].attributes = { ApproximateReceiveCount: String(receives) };
    const deadline = { near: () => r.next() < 0.3, isLate: () => r.next() < 0.3 };
    const invocation = { config, lake, pipelineFor: () => pipeline, deadline, summary: emptySummary() };
    isDone = (await storeObjects(event, invocation)).batchItemFailures.length === 0 && r.next() > 0.15;
  }
}

/** The rows or letters under a prefix. */
export async function storedIn(objects, prefix) {
  const storage = connect(objects, { int: () => 0, next: () => 1 });
  const rows = [];
  for (const key of [...objects.keys()].filter((key) => key.startsWith(prefix) && !/^_(index|checkpoints)/.test(key))) {
    for await (const block of readRows(storage, lakeObject({ key }))) {
      for (const line of block.toString().split('\n').slice(0, -1)) rows.push({ ...JSON.parse(line), line });
    }
  }
  return rows;
}
