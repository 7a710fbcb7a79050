import { type Level, levelNamed } from './level.js';
import { LEVEL_PATTERNS, type LevelPattern } from './loggers.js';

// A line's header is the run of times, ids, and thread, host and module names before its free text. It is read field
// by field, and the first word that is none of those ends it. A level counts only where a field could start.

const { raw } = String;
const MAX_FIELDS = 12;
const MAX_HEADER = 512;

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const DATE = [
  raw`\d{1,4}[-/.]\d\d?(?:[-/.]\d{1,4})?`,
  raw`\d{6}(?:\d\d)?`,
  raw`\d\d?[-/ ]${MONTH}[-/ ]\d{4}`,
  raw`${MONTH} {1,2}\d\d?(?:,? \d{4})?`,
].join('|');
const CLOCK = raw`\d\d?:\d\d(?::\d\d(?:[.,:]\d{1,9}(?!\d))?)?(?:[ \u202f]?[AP]M)?`;
const ZONE = raw`Z| ?[+-]\d\d(?::?\d\d)?| (?:UTC|GMT|MSK|[A-Z]{2,3}T)\b(?<!CRIT)(?:[+-]\d\d:?\d\d)?`;

const TIMES = [
  // Syslog puts the host and the program after its time.
  raw`(?:${MONTH} [ \d]\d ${CLOCK}|\d{4}-\d\d-\d\dT${CLOCK}(?:${ZONE})) [\w.-]{1,64} [\w./-]{1,64}\[\d{1,10}\](?=: )`,
  raw`${MONTH} [ \d]\d ${CLOCK} [a-z][\w.-]{0,64} [a-z][\w./-]{0,64}(?=: )`,
  raw`(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?(?:(?:${DATE})(?:[T_:-]|,? {1,2}))?${CLOCK}(?:${ZONE})?(?: \d{4}(?=\]))?`,
  raw`\d{4}-\d\d-\d\d|1\d{9}(?:\d{3}|\.\d{1,9})?|1\.\d{1,18}e\+09`,
];

const NAME = raw`[A-Za-z_][\w.$@/-]{0,127}`;

/** What is a field wherever it stands. */
const FIELDS = [
  raw`\[(?:[^[\]\n]{0,160}|[^[\]\n]{0,80}\[[^[\]\n]{0,80}\][^[\]\n]{0,80})\]`,
  raw`<[\w.:@-]{0,64}>`,
  raw`[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}`,
  raw`\d{1,10}(?= {1,8}[[-])`,
  // A bare word is a name where it is set in a column, as the field after it is.
  raw`${NAME}(?= {0,16}\|| - [^\s:]{1,128} {1,8}- |\t[^\t\n]{1,128}\t|:[\w.]{1,128}:| {1,24}: [A-Z]{4,8} {1,5}\S)`,
  raw`[a-z]\w{0,63}(?:\.[\w$]{1,64}){1,12}(?= {1,24}[A-Z]{4,8}(?:: | {2}| - ))`,
  raw`(?:time|ts|t|timestamp|caller|logger|pid)=(?:"[^"\n]{0,64}"|[^\s"]{0,128})`,
];

/** What could also start a sentence, and so is a field only after a time. */
const TIMED_FIELDS = [
  raw`\([^()\n]{0,80}\)|\{[^{}"\n]{0,80}\}`,
  'main|root|std(?:out|err) [FP]',
  raw`(?!msg=|message=)[\w.]{1,32}=(?:"[^"\n]{0,64}"|[^\s"]{0,128})`,
  // An id, or a name with a digit, a dot, an underscore or a capital inside it. "LOG_LEVEL: DEBUG" is a setting.
  raw`(?=[\w#$-]{0,64}?(?:\d|[.@_][\w$]|::\w|[a-z][A-Z]))[\w#$](?:[\w#$@./-]|::|:(?=\d)){0,160}(?<![Ll]evel|LEVEL)(?:\(\))?`,
  raw`${NAME}(?= {2}| \[|\[\d| [A-Z]{4,8}(?: {2}|\t))`,
];

/** What ends a field. After a bracket nothing need. */
const GAP = raw`(?:(?:[ \t|:,;\]]|-{1,3}(?= )){1,40}|(?<=[\]>])|(?=\[))`;
const fieldOf = (patterns: string[]) => new RegExp(`(?:${patterns.join('|')})${GAP}`, 'y');

// A bracket that starts with a time is stepped into, since the level may be in it too: [09:30:01 INF].
const TIME = fieldOf([raw`\[?(?:${TIMES.join('|')})`]);
const [FIELD, TIMED_FIELD] = [fieldOf(FIELDS), fieldOf([...FIELDS, ...TIMED_FIELDS])];

/** One pattern for all the level patterns that may stand at a place. */
function levelReader(place: LevelPattern['only']) {
  const entries = Object.values(LEVEL_PATTERNS).filter(({ only }) => only === undefined || only === place);
  const pattern = new RegExp(entries.map((entry) => `(?:${entry.pattern})`).join('|'), 'y');
  return (line: string, at: number): Level | undefined => {
    pattern.lastIndex = at;
    const match = pattern.exec(line);
    if (!match) return undefined;
    const index = entries.findIndex((_, index) => match[index + 1] !== undefined);
    return (entries[index]?.scale ?? levelNamed)(match[index + 1] ?? '');
  };
}

const [levelAtStart, levelBeforeTime, levelAfterTime] = [
  levelReader('first'),
  levelReader(undefined),
  levelReader('timed'),
];

function after(pattern: RegExp, line: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(line) ? pattern.lastIndex : -1;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour starts with this one
export const COLOURS = /\x1b\[[\d;]{0,24}m/g;
const INDENT = /\ufeff?[\r\n]{0,2} {0,4}/y;

/** The level that a line of text states in its header. */
export function levelInHeader(text: string): Level | undefined {
  const line = text.includes('\x1b') ? text.slice(0, MAX_HEADER).replace(COLOURS, '') : text;
  let timed = false;
  for (let field = 0, at = after(INDENT, line, 0); field < MAX_FIELDS && at >= 0; field++) {
    // Most lines start with their time, where a level pattern is not worth trying first.
    const afterTime = after(TIME, line, at);
    const level = afterTime < 0 && (timed ? levelAfterTime : field === 0 ? levelAtStart : levelBeforeTime)(line, at);
    if (level) return level;
    timed ||= afterTime >= 0;
    at = afterTime >= 0 ? afterTime : after(timed ? TIMED_FIELD : FIELD, line, at);
  }
  return undefined;
}
