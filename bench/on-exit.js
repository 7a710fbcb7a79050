// Loaded with --import into the command line, to report what the whole process used.
import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { cpuMs, peakMb } from './usage.js';

if (isMainThread) {
  process.on('exit', () =>
    writeSync(1, `${JSON.stringify({ cpu: cpuMs(), wall: performance.now(), peak: peakMb() })}\n`),
  );
}
