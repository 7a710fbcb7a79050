import { isoMillis } from '../../base/time.js';
import { objectsIn } from '../../decode/json-lines.js';
import type { DeliveredText } from '../../formats/delivered.js';
import { timeOfLine, timeOfValue } from '../../formats/line-time.js';
import { timeAt } from '../../formats/time-notations.js';
import { readDocument } from '../../json/document.js';
import { valueAt } from '../../json/path.js';
import { epochMillis } from '../../json/time.js';
import type { Json, JsonObject } from '../../json/value.js';
import { baseName } from './input.js';
import { type LineReader, lineRecorder, withoutEnding } from './lines.js';
import type { FileKind, OpenFile } from './open-file.js';
import { readLines } from './read-lines.js';
import { type Cutter, firstSegments, objectCutter } from './segments.js';

// Makes a kind of file from the description of a log that AWS delivers.

const LINES_TO_TELL = 8;

/** One entry in a log of something else proves nothing, and one damaged line disproves nothing. */
const startWithSuch = (lines: string[], isSuch: (line: string) => unknown): boolean =>
  Boolean(isSuch(lines[0] ?? '')) || lines.filter(isSuch).length * 2 >= Math.max(lines.length, 1);

/** When the file was delivered, if its name says so. */
function timeInName(path: string): number | undefined {
  const [, year, month, day, hour, minute] = /_(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)Z_/.exec(baseName(path)) ?? [];
  return isoMillis(`${year}-${month}-${day}T${hour}:${minute}`);
}

interface DeliveredEvent {
  message: string;
  /** What the event itself states. */
  time?: number;
  account?: string;
  layout?: string;
  /** The time of a line that does not fit its file's header. */
  strayTime?: number;
}

/** Takes the events of a delivered file. One that states no time has its neighbour's, or else the file's. */
export function deliveredRecorder(file: OpenFile, firstTime?: number) {
  const { path, logGroup } = file;
  const inPath = /.*\bAWSLogs\/(?:o-\w+\/)?(?:aws-account-id=)?(\d{12})\//s.exec(path.replaceAll('\\', '/'))?.[1];
  const known = inPath ?? file.account;
  const { add, end } = lineRecorder({ account: known, logGroup }, baseName(path).replace(/\.(?:gz|zst)$/, ''));
  let time = firstTime ?? timeInName(path) ?? file.time ?? 0;
  return {
    add({ message, time: own, account, layout, strayTime }: DeliveredEvent) {
      time = own ?? time;
      if (strayTime !== undefined && strayTime !== time) {
        file.warn(
          "has lines of another layout than its header's. Up to 0.3 they got their neighbour's time, so a lake that has them from then now has them twice.",
        );
      }
      return add({
        time: strayTime ?? time,
        timeInId: time,
        message,
        layout,
        origin: account && !known ? { account, logGroup } : undefined,
      });
    },
    end,
  };
}

function firstLines(file: OpenFile, cut: Cutter | undefined): string[] {
  const lines = cut ? [] : file.head.split(/[\r\n]+/, LINES_TO_TELL).filter((line) => line.trim() !== '');
  for (const { bytes } of cut ? firstSegments(file, cut) : []) {
    const line = withoutEnding(bytes.toString());
    if (line.trim() !== '' && lines.push(line) === LINES_TO_TELL) break;
  }
  return lines;
}

/** Firehose gets each line of a flow log inside an object. */
const unwrapped = (line: string) => /^\s*\{\s*"message"\s*:\s*"([^"\\]*)(?:\\n)?"\s*\}\s*$/.exec(line)?.[1] ?? line;

export function deliveredText(name: string, { parse, beforeTime, account, header }: DeliveredText): FileKind {
  const cutterOf = ({ head }: OpenFile) => (head.startsWith('{') ? objectCutter() : undefined);
  const linesOf = (file: OpenFile) => firstLines(file, cutterOf(file)).map(unwrapped);
  const headerOf = (file: OpenFile) =>
    header?.fieldsIn(linesOf(file).find((line) => !header.comment?.test(line)) ?? '');

  /** Reads the lines under one header, or those of a file that has none. */
  function eventReader(listed: string | undefined): (message: string) => DeliveredEvent {
    if (!header || !listed) {
      const timeOf = (line: string) =>
        beforeTime ? timeAt(line, beforeTime.exec(line)?.[0].length) : timeOfLine(line);
      return (message) => ({ message, layout: name, time: timeOf(message), account: account?.exec(message)?.[1] });
    }
    const [fields, layout] = [listed.split(' '), `${name} ${listed}`];
    const places = header.timeFields.map((names) => names.split(' ').map((field) => fields.indexOf(field)));
    return (message) => {
      const values = header.valuesIn(message, fields.length);
      for (const indexes of values.length === fields.length ? places : []) {
        const text = indexes.map((index) => values[index]).join('T');
        const time = epochMillis(text) ?? isoMillis(text);
        if (time !== undefined) return { message, layout, time };
      }
      return { message, layout, strayTime: parse(message) && timeOfLine(message) };
    };
  }

  function reader(file: OpenFile): LineReader {
    let read = eventReader(headerOf(file));
    const { add, end } = deliveredRecorder(
      file,
      linesOf(file)
        .map(read)
        .find(({ time }) => time)?.time,
    );
    return {
      cut: cutterOf(file),
      line(text) {
        const line = unwrapped(withoutEnding(text));
        // A header may come again, in files that were joined.
        const listed = header?.fieldsIn(line);
        if (listed) read = eventReader(listed);
        return listed || line.trim() === '' || header?.comment?.test(line) ? [] : add(read(line));
      },
      end,
    };
  }

  return {
    name,
    logGroup: `aws/${name}`,
    test: (file) => headerOf(file) !== undefined || startWithSuch(linesOf(file), parse),
    read: (file) => readLines(reader(file), file),
  };
}

interface DeliveredJson {
  /** A record has one key of each of these lists. */
  keys: string[][];
  /** The paths that give the time, the best first. Two with a space between are a date and a time of day. */
  time: string[];
  account?(record: JsonObject, file: OpenFile): Json | undefined;
}

/** Its records may stand one a line, back to back, or in an array. */
export function deliveredJson(name: string, { keys, time, account }: DeliveredJson): FileKind {
  const cutterOf = ({ head }: OpenFile) => objectCutter(/^\[\s*\{/.test(head));
  const recordIn = (line: string) => readDocument(line)?.value ?? {};
  const isSuch = (record: JsonObject) => keys.every((choices) => choices.some((key) => Object.hasOwn(record, key)));
  const paths = time.map((parts) => parts.split(' ').map((path) => path.split('.')));

  function eventOf(message: string, file: OpenFile): DeliveredEvent {
    const record = recordIn(message);
    const times = paths.map((parts) => timeOfValue(parts.map((path) => String(valueAt(record, path))).join('T')));
    const owner = /(?:^|:)(\d{12})(?::|$)/.exec(String(account?.(record, file)))?.[1];
    return { message, time: times.find((found) => found !== undefined), account: owner };
  }

  function reader(file: OpenFile): LineReader {
    const first = firstLines(file, cutterOf(file)).map((line) => eventOf(line, file).time);
    const { add, end } = deliveredRecorder(
      file,
      first.find((found) => found !== undefined),
    );
    const messagesIn = (text: string) =>
      text.trim() === '' ? [] : objectsIn(withoutEnding(text).replace(/^\s+\{/, '{'));
    return {
      cut: cutterOf(file),
      line: (text) => messagesIn(text).flatMap((message) => add(eventOf(message, file))),
      end,
    };
  }

  return {
    name,
    logGroup: `aws/${name}`,
    test: (file) =>
      keys.every((choices) => choices.some((key) => file.head.includes(`"${key}"`))) &&
      startWithSuch(firstLines(file, cutterOf(file)), (line) => isSuch(recordIn(line))),
    read: (file) => readLines(reader(file), file),
  };
}
