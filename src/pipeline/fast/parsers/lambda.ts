import { constant } from '../../../base/bytes.js';
import { INTEGER, UUID } from '../../../formats/parser.js';
import { type FastParser, keysOf, stickyPattern } from './fast-parser.js';
import { LEVEL_WORD, levelOfInitial } from './logger.js';

const { raw } = String;
const [SPACE, COLON, BACKSLASH] = [32, 58, 92];
/** One of only zeros is a placeholder. */
const ID = `(?!0{8})${UUID}`;
const END = raw`(?:\\[tn]){0,2}"`;

/** What a function on Node.js logs. */
export const functionLine: FastParser = {
  format: 'lambda',
  starts: '2',
  mayEndInJson: true,
  pattern: stickyPattern(raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z\\t${ID}\\t${LEVEL_WORD}\\t(?!\[[ \\{])[^ \\]`),
  write(line) {
    line.at += raw`2026-03-14T09:30:00.000Z\t`.length;
    line.requestId(raw`\t`.length);
    const level = levelOfInitial(line.next);
    line.at = line.find(BACKSLASH) + raw`\t`.length;
    return level;
  },
};

const KEYS = keysOf('version duration_ms billed_duration_ms memory_size_mb max_memory_used_mb');

function platformLine(word: string, rest: string, writeRest?: FastParser['write']): FastParser {
  const start = `${word} RequestId: `;
  const type = constant(`,"type":"platform.${word.toLowerCase()}"`);
  return {
    format: 'lambda',
    starts: word.charAt(0),
    pattern: stickyPattern(start, ID, rest, END),
    write(line, end) {
      line.at += start.length;
      line.requestId(0);
      line.members(type);
      return writeRest?.(line, end);
    },
  };
}

export const startLine = platformLine('START', raw` Version: (?:\$LATEST|\d+)`, (line, end) => {
  line.at += ' Version: '.length;
  line.text(KEYS.version, line.trimmed(end));
  return undefined;
});

export const endLine = platformLine('END', '');

const WHOLE_MEASURES = [KEYS.billed_duration_ms, KEYS.memory_size_mb, KEYS.max_memory_used_mb];

export const reportLine = platformLine(
  'REPORT',
  raw`\\tDuration: ${INTEGER}\.\d\d? ms\\tBilled Duration: ${INTEGER} ms` +
    raw`\\tMemory Size: ${INTEGER} MB\\tMax Memory Used: ${INTEGER} MB`,
  (line) => {
    line.at = line.find(COLON) + ': '.length;
    line.fraction(KEYS.duration_ms, line.find(SPACE));
    for (const name of WHOLE_MEASURES) {
      line.at = line.find(COLON) + ': '.length;
      line.integer(name, line.find(SPACE));
    }
    return undefined;
  },
);
