import { KIB, MAX_BYTES } from '../../base/limits.js';
import { isoMillis } from '../../base/time.js';
import { deliveredRecorder } from './delivered.js';
import { RECORD_KEYS } from './documents.js';
import { baseName } from './input.js';
import { type LineReader, lineRecorder, plainLines, withoutEnding } from './lines.js';
import type { FileRecords, OpenFile } from './open-file.js';
import { readLines } from './read-lines.js';

// A file's ids come from its name and from how it is read. Where the lake has its first rows from another reading, it is
// read that way again, so that its events are found and not stored twice.

const NEWLINE = 10;

function timeInFolders(path: string): number | undefined {
  const [, year, month, day, hour] = /(\d{4})\/(\d\d)\/(\d\d)\/(\d\d)\/[^/]+$/.exec(path.replaceAll('\\', '/')) ?? [];
  return isoMillis(`${year}-${month}-${day}T${hour}`);
}

/** How versions 0.1 and 0.2 read a file, where that differs from today. */
function earlierReader(file: OpenFile): LineReader | undefined {
  const { path, head, lines, account, logGroup, firehoseName } = file;
  const byLine = (add: (message: string) => ReturnType<LineReader['line']>, end: LineReader['end']): LineReader => ({
    line: (text) => (text.trim() === '' ? [] : add(withoutEnding(text))),
    end,
  });

  // Every line had the time of the object's name, or of its dated folders.
  const time = firehoseName ? file.time : lines ? timeInFolders(path) : undefined;
  if (time !== undefined && (lines || !RECORD_KEYS.test(head))) {
    const logStream = firehoseName ? undefined : baseName(path);
    const { add, end } = lineRecorder({ account, logGroup, logStream }, baseName(path), { timeInIds: time });
    return byLine((message) => add({ time, message }), end);
  }
  // CloudFront's lines had no time unless tabs parted them.
  if (lines || !/^(?:#Version:.*\s+)?#Fields:.*\s+[^\t\n]+(?:\n|$)/.test(head)) return undefined;
  const { add, end } = deliveredRecorder({ ...file, logGroup: logGroup ?? 'aws/cloudfront' });
  return byLine((message) => (/^#(?:Version|Fields):/.test(message) ? [] : add({ message })), end);
}

const MAX_ROTATIONS = 30;

/** The names that a log may have had before it was compressed and rotated, the latest first. */
function formerNames(name: string): string[] {
  const plain = name.replace(/\.(?:gz|zst)$/, '');
  const [, start = '', count = '', end = ''] = /^(.+\.)(\d{1,3})((?:\.\w+)?)$/.exec(plain) ?? [];
  const younger = Array.from(
    { length: Math.min(Number(count), MAX_ROTATIONS) },
    (_, age) => start + (Number(count) - age - 1) + end,
  );
  const first = plain.replace(/(?:[._-]\d{4}-?\d\d-?\d\d[\dT._-]*?|\.\d{1,3})(?=(?:\.[a-z]+)?$)/i, '');
  return [...new Set([plain, ...younger.flatMap((each) => [each, `${each}.gz`]), first])].filter(
    (each) => each !== name,
  );
}

interface Reading {
  reader(): LineReader | undefined;
  /** None for the file's usual reading. */
  warning?: string;
}

function otherReadings(file: OpenFile): Reading[] {
  const name = baseName(file.path);
  const renamed = (file.lines && !file.firehoseName ? formerNames(name) : []).map((former) => ({
    reader: () => plainLines({ ...file, path: former }),
    warning: `starts as ${former} did when that was stored, so it is taken for that file, rotated. Only new lines are stored.\nIf it is another file, give it its own --log-group.`,
  }));
  const earlier = {
    reader: () => earlierReader(file),
    warning:
      'was stored by an earlier version, which gave all its rows one time. They stay as they are.\nTo store it as it is read today, use a lake that does not have it.',
  };
  return [earlier, ...(renamed.length > 0 ? [{ reader: () => plainLines(file) }, ...renamed] : [])];
}

/** The reading under which the lake has the file's first lines, unless that is its usual one. */
async function storedReading(file: OpenFile, readingsOf = otherReadings): Promise<Reading | undefined> {
  const { content, isStored } = file;
  for (const reading of isStored ? readingsOf({ ...file, warn: () => undefined }) : []) {
    const reader = reading.reader();
    if (!reader) continue;
    while (!content.ended && !content.bytes.includes(NEWLINE) && content.bytes.length < MAX_BYTES) {
      await content.fill(content.bytes.length * 2);
    }
    const { bytes, ended } = content;
    const end = bytes.indexOf(NEWLINE, 4 * KIB) + 1 || (ended ? bytes.length : bytes.lastIndexOf(NEWLINE));
    const [first] = [...bytes.toString('utf8', 0, end).split('\n').flatMap(reader.line), ...reader.end()];
    if (first && (await isStored?.(first))) return reading.warning ? reading : undefined;
  }
  return undefined;
}

/** For a kind of file that 0.3 could read only as plain lines. */
export async function wasStoredAsLines(file: OpenFile): Promise<boolean> {
  const warning =
    'was stored as plain lines, and so is read that way again.\nTo store it as it is read today, use a lake that does not have it.';
  const found = await storedReading(file, (quiet) => [{ reader: () => plainLines(quiet), warning }]);
  if (found) file.warn(warning);
  return found !== undefined;
}

export const hasEarlierReading = async (file: OpenFile): Promise<boolean> => (await storedReading(file)) !== undefined;

export async function* readAsBefore(file: OpenFile): FileRecords {
  const reading = await storedReading(file);
  if (reading?.warning) file.warn(reading.warning);
  return yield* readLines(reading?.reader() ?? plainLines(file), file);
}
