export const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;
export type Level = (typeof LEVELS)[number];

const WORDS: Record<Level, string> = {
  trace: 'trace verbose finest finer silly trce trac trc vrb',
  debug: 'debug fine dbug debu debg dbg',
  info: 'info information informational notice inf',
  warn: 'warn warning wrn',
  error: 'error severe erro eror err',
  fatal: 'fatal critical panic dpanic emergency alert crit emerg fata pani ftl pnc',
};

const BY_NAME = new Map(LEVELS.flatMap((level) => WORDS[level].split(' ').map((word) => [word, level] as const)));

/** The words that mean the same level to every logger, in lower case. */
export const LEVEL_WORDS = [...BY_NAME.keys()];

/** The level that such a word stands for, in any case. */
export const levelNamed = (name: string): Level | undefined => BY_NAME.get(name) ?? BY_NAME.get(name.toLowerCase());

/** What one logger means by its own letters, signs or numbers. */
export type Scale = (name: string) => Level | undefined;

export function scale(meanings: Record<string, Level>): Scale {
  const own = new Map(Object.entries(meanings));
  return (name) => own.get(name) ?? levelNamed(name);
}

export const INITIALS = scale({ T: 'trace', D: 'debug', I: 'info', W: 'warn', E: 'error', C: 'fatal', F: 'fatal' });

const postgres = scale({ LOG: 'info', NOISE: 'trace' });

/** PostgreSQL's and PgBouncer's. DETAIL, STATEMENT and the like continue another line, and are no levels. */
export const POSTGRES: Scale = (name) => postgres(name.startsWith('DEBUG') ? 'debug' : name);

/** MongoDB's, in which D1 to D5 are depths of debugging. */
export const MONGODB: Scale = (name) => (/^(?:[IWEF]|D[1-5]?)$/.test(name) ? INITIALS(name.charAt(0)) : undefined);

const SEVERITIES: Level[] = ['fatal', 'fatal', 'fatal', 'error', 'warn', 'info', 'info', 'debug'];

/** Syslog's, from a priority or a bare severity. */
export const SYSLOG: Scale = (name) => (/^\d{1,3}$/.test(name) ? SEVERITIES[Number(name) % 8] : undefined);

/** OpenTelemetry has four numbers for each level, from 1 to 24. Some exporters write the number's name. */
export const OPEN_TELEMETRY: Scale = (name) => {
  const [, word, number] = /^(?:(?:SEVERITY_NUMBER_|<SeverityNumber\.)([A-Z]+).*|([1-9]\d?))$/.exec(name) ?? [];
  return word ? levelNamed(word) : LEVELS[Math.floor((Number(number) - 1) / 4)];
};
