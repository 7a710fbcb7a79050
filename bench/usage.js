import { existsSync, readFileSync } from 'node:fs';

/** Milliseconds of CPU, of all threads, since `since`. */
export function cpuMs(since) {
  const { user, system } = process.cpuUsage(since);
  return (user + system) / 1000;
}

/** Peak resident memory. On Linux, `maxRSS` starts at the parent's, so the process's own mark is read. */
export function peakMb() {
  const own = existsSync('/proc/self/status') && /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
  return (Number(own || process.resourceUsage().maxRSS) * 1024) / 1e6;
}
