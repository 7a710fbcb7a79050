// The handler that most teams write: zod at the door, an object for each event, and gzip as it comes.
import * as z from 'zod';

const KinesisEvent = z.object({
  Records: z.array(
    z.object({ eventID: z.string(), kinesis: z.object({ sequenceNumber: z.string(), data: z.string() }) }),
  ),
});

const Envelope = z.object({
  messageType: z.string(),
  owner: z.string(),
  logGroup: z.string(),
  logStream: z.string(),
  logEvents: z.array(z.object({ id: z.string(), timestamp: z.number(), message: z.string() })),
});

function jsonIn(message) {
  if (!message.startsWith('{')) return undefined;
  try {
    return JSON.parse(message);
  } catch {
    return undefined;
  }
}

/** The envelopes of a batch, by way of `gunzip`. */
export const envelopesBy = (gunzip) => (event) =>
  KinesisEvent.parse(event).Records.map(({ kinesis }) =>
    Envelope.parse(JSON.parse(gunzip(Buffer.from(kinesis.data, 'base64')))),
  );

const same = (value) => value;

function joined(events, continues) {
  const whole = [];
  for (const event of events) {
    if (whole.length > 0 && continues(event.message, whole.at(-1).message))
      whole.at(-1).message += `\n${event.message}`;
    else whole.push(event);
  }
  return whole;
}

export function usualHandler({ envelopesOf, gzip, put, keeps = () => true, reshape = same, retext = same, ...more }) {
  const { continues, columns, subfolder } = more;
  return async (event) => {
    const partitions = new Map();
    for (const { messageType, owner, logGroup, logStream, logEvents } of envelopesOf(event)) {
      if (messageType !== 'DATA_MESSAGE') continue;
      for (const { id, timestamp, message } of continues ? joined(logEvents, continues) : logEvents) {
        const time = new Date(timestamp).toISOString();
        const json = jsonIn(message);
        if (!keeps(message, json)) continue;
        const body = json
          ? { format: 'json', level: json.level, ...columns?.(json), data: reshape(json) }
          : { format: 'text', message: retext(message) };
        const folder = `logs/dt=${time.slice(0, 10)}/hour=${time.slice(11, 13)}${subfolder?.(json) ?? ''}`;
        if (!partitions.has(folder)) partitions.set(folder, []);
        partitions.get(folder).push(
          JSON.stringify({
            id,
            timestamp: time,
            account: owner,
            log_group: logGroup,
            log_stream: logStream,
            ...body,
          }),
        );
      }
    }
    const name = `${event.Records[0].kinesis.sequenceNumber}.ndjson.gz`;
    await Promise.all(
      Array.from(partitions, ([folder, lines]) => put(`${folder}/${name}`, gzip(`${lines.join('\n')}\n`))),
    );
  };
}
