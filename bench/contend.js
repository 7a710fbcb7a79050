// One contender in a process of its own: node contend.js NAME OUTPUT check|time BATCH_FILE...
// The first batch warms it up. Parsing the event is Lambda's work, and is not counted.
import { readFileSync } from 'node:fs';
import { contender } from './contenders/all.js';
import { cpuMs, peakMb } from './usage.js';

const [name, output, mode, ...files] = process.argv.slice(2);
const handler = await contender(name, output);
let [cpu, wall] = [0, 0];
for (const [index, file] of files.entries()) {
  // A file that comes again is another stream's batch, or it would be found to be stored already.
  const event = JSON.parse(readFileSync(file, 'utf8'));
  for (const record of files.indexOf(file) < index ? event.Records : []) {
    record.eventSourceARN += index;
    record.kinesis.sequenceNumber += index;
  }

  const [cpuBefore, start] = [process.cpuUsage(), performance.now()];
  const reply = await handler(event);
  if (reply?.batchItemFailures.length > 0) throw new Error(`${name} did not store ${file}`);
  if (index > 0) [cpu, wall] = [cpu + cpuMs(cpuBefore), wall + performance.now() - start];
}
const measured = { cpu: cpu / (files.length - 1), wall: wall / (files.length - 1), peak: peakMb() };
const stored = mode === 'check' ? await (await import('./stored.js')).whatIsStored(output) : {};
console.log(JSON.stringify({ ...measured, ...stored }));
