export const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;
export type Level = (typeof LEVELS)[number];

const WORDS: Record<Level, string[]> = {
  trace: ['trace', 'verbose', 'finest', 'finer', 'trce'],
  debug: ['debug', 'fine', 'dbug'],
  info: ['info', 'information', 'informational', 'notice'],
  warn: ['warn', 'warning'],
  error: ['error', 'err', 'severe'],
  fatal: ['fatal', 'critical', 'crit', 'panic', 'emerg', 'emergency', 'alert'],
};

const BY_NAME = new Map<string, Level>(
  LEVELS.flatMap((level, index) => {
    const pino = String((index + 1) * 10);
    return [pino, ...WORDS[level]].map((name) => [name, level] as const);
  }),
);

/** The level that a word in any case, or one of pino's numbers, stands for. */
export const levelNamed = (name: string): Level | undefined => BY_NAME.get(name) ?? BY_NAME.get(name.toLowerCase());

// Prose mentions errors too ("no error found"), so a word counts only where a logger would have put it.
const COMMON = 'TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|SEVERE|CRITICAL|FATAL|PANIC';
const IN_CAPITALS = new RegExp(String.raw`(?:^|[\s[(<|:]|\x1b\[[\d;]{1,8}m)(${COMMON})(?=$|[\s\])>|:\x1b])`);
const SET_APART = new RegExp(
  [
    String.raw`[[<|] ?(${COMMON}|ERR|CRIT|EMERG|ALERT) {0,3}[\]>|]`,
    String.raw`\blevel[=:] ?"?(${COMMON})\b`,
    String.raw`^\s{0,8}(${COMMON})(?: error)?(?::|\t| -)`,
    String.raw`^\[?\d[\dTZ:.,/+ -]{7,34}\]?\s{1,4}(${COMMON})[\s:]`,
  ].join('|'),
  'i',
);
const HEAD_LENGTH = 160;

/** The level that a line of text states near its start. */
export function levelInText(text: string): Level | undefined {
  const head = text.length > HEAD_LENGTH ? text.slice(0, HEAD_LENGTH) : text;
  const capitals = IN_CAPITALS.exec(head);
  const apart = SET_APART.exec(capitals ? head.slice(0, capitals.index + 1) : head);
  const word = apart ? (apart[1] ?? apart[2] ?? apart[3] ?? apart[4]) : capitals?.[1];
  return word === undefined ? undefined : levelNamed(word);
}
