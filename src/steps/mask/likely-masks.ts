import { viewOf } from '../../base/bytes.js';
import { has, mayHideCharacters, type Prefilter } from '../precheck.js';
import type { Mask } from './finder.js';
import { masker } from './masker.js';

/** A `WordFinder` tells so many lists apart. */
const MAX_PATTERNS = 30;

/** From an event's text, as a row would have it, to a masker with only the masks that may find anything in it. */
export function likelyMasks(masks: Mask[], prefilter: Prefilter | undefined) {
  const all = masker(masks);
  const maskers = new Map<number, typeof all>();
  const owners = masks.flatMap(({ prefilters = [] }, index) => prefilters.map(() => 1 << index));
  return (textOf: () => string) => {
    if (!prefilter || owners.length > MAX_PATTERNS) return all;
    const bytes = Buffer.from(`${textOf()}}\n`);
    const text = bytes.toString('latin1');
    if (mayHideCharacters(text)) return all;
    const words = prefilter.words?.foundIn(viewOf(bytes), 0, bytes.length) ?? 0;
    const bits = prefilter.patterns.reduce(
      (sum, pattern, index) => (has(pattern, text, (words & (1 << index)) !== 0) ? sum | (owners[index] ?? 0) : sum),
      0,
    );
    if (!maskers.has(bits)) maskers.set(bits, masker(masks.filter((_, index) => bits & (1 << index))));
    return maskers.get(bits) ?? all;
  };
}
