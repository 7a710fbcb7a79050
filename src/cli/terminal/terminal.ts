import { once } from 'node:events';
import { styleText } from 'node:util';
import { messageOf } from '../../base/errors.js';

type Stream = NodeJS.WriteStream;
export type Style = Parameters<typeof styleText>[0];

// Control characters, and those that reverse the direction of text.
const UNPRINTABLE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Text from a log, made safe for a terminal. Characters in `keep` stay. Inside a JSON string, the result means the same. */
export const printable = (text: string, keep = ''): string =>
  text.replace(UNPRINTABLE, (character) =>
    keep.includes(character)
      ? character
      : (NAMED[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );

export const paint = (stream: Stream, style: Style, text: string): string =>
  stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
    ? styleText(style, text, { validateStream: false })
    : text;

export const LEVEL_STYLES: Record<string, Style> = {
  trace: 'gray',
  debug: 'gray',
  warn: 'yellow',
  error: 'red',
  fatal: 'red',
};

/** Takes away the progress line, if one is standing there. */
export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
}

function complain(label: string, style: Style, message: string): void {
  const text = printable(message, '\n').replaceAll('\n', `\n${' '.repeat(label.length + 2)}`);
  clearProgress();
  process.stderr.write(`${paint(process.stderr, style, `${label}:`)} ${text}\n`);
}

export const warn = (message: string): void => complain('warning', 'yellow', message);

/** A last line, which says what a run has read. */
export const note = (text: string): void => void process.stderr.write(`${paint(process.stderr, 'gray', text)}\n`);

/** Reports an error and sets the exit status. The run may go on. */
export function fail(message: string, status = 1): void {
  complain('error', 'red', message);
  process.exitCode = status;
}

/** The errors of a run that goes on. Each is printed at once, and kept for the summary. */
export class Failures {
  readonly messages: string[] = [];

  readonly add = (error: unknown): void => {
    this.messages.push(messageOf(error));
    fail(messageOf(error));
  };
}

/** Writes to stdout, and waits while its reader is behind. */
export async function print(content: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(content)) await once(process.stdout, 'drain');
}

export function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return power === 0 ? `${Math.round(bytes)} B` : `${(bytes / 1000 ** power).toFixed(1)} ${'kMGT'[power - 1]}B`;
}

export const clip = (text: string, width: number): string =>
  text.length > width ? `${text.slice(0, width - 1).toWellFormed()}…` : text;

/** A word of a command that a user may paste into a shell. */
export const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** How this program was started, for the commands that it suggests. */
export const COMMAND = process.env.npm_lifecycle_event ? 'npx logweir' : 'logweir';
