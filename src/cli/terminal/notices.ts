import { plural } from '../../base/text.js';
import type { UnseenPath } from '../../pipeline/path-watch.js';
import type { Notice, Summary } from '../../pipeline/summary.js';

const WARNINGS: Partial<Record<Notice, (count: number) => string>> = {
  piecesWithoutOption: (count) =>
    `found ${plural(count, 'piece')} of long lines that a container's runtime has cut. Rules do not see such a line whole, and a mask can miss a secret at the cut.\nAdd reassemble: true to the config.`,
  reassembledByLength: (count) =>
    `${plural(count, 'line')} put together from pieces that only their length of 16,384 bytes marks. A whole line of just that length would have taken in the next one.`,
  piecesApart: (count) =>
    `${plural(count, 'piece')} came without the rest of their line, which is in another envelope. They are stored as they are.`,
  arrayRecords: (count) =>
    `${plural(count, 'record')} held an array of objects, and each object is an event. Up to 0.3 such a record was one row, so a lake that has it from then now has it twice.`,
};

export const noticeWarnings = ({ notices = {} }: Summary): string[] =>
  Object.entries(WARNINGS).flatMap(([notice, say]) => {
    const count = notices[notice as Notice];
    return count ? say(count) : [];
  });

export const pathWarnings = (unseen: UnseenPath[]): string[] =>
  unseen.map(({ path, of, near }) => `no event had the path ${path} (${of}).${near ? ` Did you mean ${near}?` : ''}`);
