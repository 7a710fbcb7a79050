import { beforeEach, vi } from 'vitest';

/** What the handler writes to its log during each test, parsed. */
export function captureLog() {
  const lines = [];
  beforeEach(() => {
    lines.length = 0;
    vi.spyOn(process.stdout, 'write').mockImplementation((text) => lines.push(JSON.parse(text)) > 0);
  });
  return lines;
}
