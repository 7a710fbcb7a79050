import { HOUR, MINUTE, SECOND } from '../../base/time.js';
import { clearProgress, clip, size } from './terminal.js';

const ON_TERMINAL = SECOND / 4;
const ON_PIPE = 10 * SECOND;

export function duration(time: number): string {
  if (time < 90 * SECOND) return `${Math.ceil(time / SECOND)} s`;
  return time < 90 * MINUTE ? `${Math.round(time / MINUTE)} min` : `${(time / HOUR).toFixed(1)} h`;
}

/**
 * Shows progress on stderr until it is stopped: one line that is redrawn on a terminal, and a plain one now and then in
 * a pipe. `state` is given the seconds so far, and says what share of this run's work is done, if there is any.
 */
export function showProgress(state: (seconds: number) => { text: string; share?: number } | undefined): () => void {
  const { stderr } = process;
  const started = Date.now();
  const draw = () => {
    const elapsed = Date.now() - started;
    const now = state(elapsed / SECOND);
    if (!now) return clearProgress();
    const { text, share = Number.NaN } = now;
    const left = share > 0 && share < 1 ? `, ${duration((elapsed * (1 - share)) / share)} left` : '';
    const line = share >= 0 ? `${Math.floor(Math.min(share, 1) * 100)}%  ${text}${left}` : text;
    stderr.write(stderr.isTTY ? `\r\x1b[K${clip(line, (stderr.columns || 80) - 1)}` : `${line}\n`);
  };
  const timer = setInterval(draw, stderr.isTTY ? ON_TERMINAL : ON_PIPE).unref();
  return () => {
    clearInterval(timer);
    clearProgress();
  };
}

export type OnProgress = (bytesDone: number, bytesInAll: number) => void;

/** Shows how many bytes `work` says it has done, while it runs. `advice` is how to have it read less. */
export async function withByteProgress<T>(work: (onProgress: OnProgress) => Promise<T>, advice = ''): Promise<T> {
  let [done, total] = [0, 0];
  const stop = showProgress((seconds) => {
    const text = `${size(done)} of ${size(total)}${done > 0 ? `, ${size(done / seconds)}/s` : ''}${advice && ` (${advice})`}`;
    return total > 0 ? { text, share: done / total } : undefined;
  });
  return work((...bytes) => {
    [done, total] = bytes;
  }).finally(stop);
}
