import { isNumber, isObject } from '../../json/value.js';

// A key is known by how it ends, in any case and joining: `password` is also `DB_PASSWORD` and `user.oldPassword`.

export interface KeyNames {
  /** A pattern for the end of such a key, to be used without regard to case. */
  ending: string;
  /** Each such ending has one of these in it. */
  words?: string[];
  /** Whether it has no character that JSON could write in another way. */
  isPlain: boolean;
  /** Whether the ending that is at `start` in `text` makes one. */
  accepts(text: string, start: number, ending: string): boolean;
  /** Whether such a key also names counts and records of other things, which stay. */
  isWeak(ending: string): boolean;
}

/** How many characters before an ending `accepts` may read. */
export const LOOK_BACK = 16;

const JOINER = '[-_. ]?';
const joined = (name: string) => name.replaceAll(' ', JOINER);

function startsWord(text: string, at: number): boolean {
  const [before = '', first = '', second = ''] = [text[at - 1], text[at], text[at + 1]];
  if (!/\p{L}/u.test(before)) return true;
  return /\p{Lu}/u.test(first) && (/\p{Ll}/u.test(before) || /\p{Ll}/u.test(second));
}

const CREDENTIALS = [
  'pass words?|passwd|pass phrase|pass code|pwd|pass',
  'secrets?|credentials?|authori[sz]ation|cookies?|tokens?|jwt',
  '(?:api|secret|private|access|account|signing|encryption|master|license|subscription|auth) keys?',
  'x amz signature|secure string',
];
const QUALIFIERS =
  'value|string|hash|digest|confirm(?:ation)?|repeat|old|new|raw|plain(?: text)?|base(?:64)?|b64|header';

/** These end ordinary words too. */
const WHOLE_WORD = /^(?:pass(?![-_. ]?(?:w|phrase|code))|pwd|jwt)/i;
const NO_CREDENTIAL = /(?:next|page|pagination|continuation|cancellation|idempotency)[-_. ]?$/i;

export const CREDENTIAL_NAMES: KeyNames = {
  ending: joined(`(?:${CREDENTIALS.join('|')})(?: (?:${QUALIFIERS}))?(?:[-_]?\\d{1,2})?`),
  words: 'pass pwd secret credential author cookie token jwt key signature secure'.split(' '),
  isPlain: true,
  accepts: (text, start, ending) =>
    WHOLE_WORD.test(ending)
      ? startsWord(text, start)
      : !(/^token/i.test(ending) && NO_CREDENTIAL.test(text.slice(Math.max(0, start - LOOK_BACK), start))),
  isWeak: (ending) => /^(?:tokens|pass)(?:[-_]?\d{1,2})?$/i.test(ending),
};

const spelled = (name: string) =>
  Array.from(name.replace(/[-_. ]/g, ''), (character) => character.replace(/[\\^$*+?()[\]{}|/]/, '\\$&')).join(JOINER);

/** A user's own names, each as whole words: `pin` is in `cardPin`, and not in `spin`. */
export const ownNames = (names: string[]): KeyNames => ({
  ending: `(?:${names.map(spelled).join('|')})`,
  isPlain: names.every((name) => /^[\w. -]+$/.test(name)),
  accepts: startsWord,
  isWeak: () => false,
});

const SAYS_NOTHING = /^(?:|\[REDACTED\]|null|nil|none|undefined|true|false)$/i;

/** Whether there is anything to hide in a value that is printed without quotes. */
export const saysNothing = (text: string): boolean => SAYS_NOTHING.test(text);

/** Whether a value under a weak key is a count or a record, and no secret. */
export const isCount = (text: string): boolean => /^(?:\{|~?[\d.,/]+[kM%]?$)/.test(text);

/** The shell's `PWD` is a folder. */
export const isFolder = (ending: string, value: string): boolean => ending === 'PWD' && value.startsWith('/');

/** It names a secret, and is none. */
export const isSecretsArn = (value: string): boolean =>
  /^arn:aws[\w-]{0,16}:(?:secretsmanager|ssm):[\w-]{1,32}:\d{12}:[\w:/+=.@!-]{1,700}$/.test(value);

const FIELD_NAME = /^(?:[A-Za-z_]{1,40}|[A-Za-z_]{1,40}\d{0,3}(?:[-_. ][A-Za-z]{0,40}\d{0,3}){1,8})$/;

/** Whether what follows a key in a flat list is its value. In a list of field names it is one more of those. */
export const isValueOf = (key: string, next: string): boolean =>
  key.startsWith('--')
    ? !next.startsWith('-')
    : !FIELD_NAME.test(next) || /^(?:basic|bearer|digest|token) /i.test(next);

const MAX_KEY = 256;

/** Whether a member of `data` is to be hidden. */
export function memberTest({ ending, accepts, isWeak }: KeyNames): (key: string, value: unknown) => boolean {
  const pattern = new RegExp(`(${ending})\\]?(?:\\[\\d*\\])?$`, 'gi');
  return (whole, value) => {
    if (value === null || typeof value === 'boolean' || value === '' || value === '[REDACTED]') return false;
    const key = whole.slice(-MAX_KEY);
    pattern.lastIndex = 0;
    for (let match = pattern.exec(key); match; match = pattern.exec(key)) {
      const [, found = ''] = match;
      pattern.lastIndex = match.index + 1;
      if (!accepts(key, match.index, found)) continue;
      if (typeof value === 'string')
        return !isSecretsArn(value) && !isFolder(found, value) && !(isWeak(found) && isCount(value));
      if (isNumber(value)) return !isWeak(found);
      return Object.keys(value ?? {}).length > 0 && !(isWeak(found) && isObject(value));
    }
    return false;
  };
}
