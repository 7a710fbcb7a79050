// One delivery in a process of its own: node deliver.js CONFIG_JSON EVENT_FILE
import { readFileSync } from 'node:fs';
import { createHandler } from '../dist/index.js';
import { cpuMs, peakMb } from './usage.js';

const [config, file] = process.argv.slice(2);
const [handler, event] = [createHandler(JSON.parse(config)), JSON.parse(readFileSync(file, 'utf8'))];
const before = process.cpuUsage();
const { batchItemFailures } = await handler(event);
if (batchItemFailures.length > 0) throw new Error(`${file} was not stored`);
console.log(JSON.stringify({ cpu: cpuMs(before), peak: peakMb() }));
