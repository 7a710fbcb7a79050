// One contender in a process of its own: node contend.js NAME OUTPUT BATCH_FILE...
// The first batch warms it up. Parsing the event is Lambda's work, and is not counted.
import { readFileSync } from 'node:fs';
import { CONTENDERS } from './contenders/all.js';
import { cpuMs, peakMb } from './usage.js';

const [name, output, ...files] = process.argv.slice(2);
const handler = await CONTENDERS[name](output);
const batches = [];
for (const file of files) {
  const event = JSON.parse(readFileSync(file, 'utf8'));
  const [cpu, start] = [process.cpuUsage(), performance.now()];
  const reply = await handler(event);
  batches.push({ cpu: cpuMs(cpu), wall: performance.now() - start });
  if (reply?.batchItemFailures.length > 0) throw new Error(`${name} did not store ${file}`);
}
console.log(JSON.stringify({ batches: batches.slice(1), peak: peakMb() }));
