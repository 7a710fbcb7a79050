import { type JsonDocument, readDocument } from '../json/document.js';
import { quote, stringify } from '../json/stringify.js';
import { isObject, type JsonObject, member } from '../json/value.js';
import { levelIn, requestIdIn } from './fields.js';
import { fromDocument } from './json.js';
import type { Parsed } from './parser.js';

/** What containerd and CRI-O put before each line. A Fluent Bit that expects Docker's log files leaves it there. */
export const CRI_PREFIX = /^\d{4}-\d\d-\d\dT[\d:.+Z-]{9,30} (std(?:out|err)) ([FP]) /;

/** The line in Fluent Bit's wrapper, and its key: `log`, or `message` where the CRI parser has put it there. */
export function wrappedLine(value: JsonObject): { lineKey: string; log: string } | undefined {
  const lineKey = !Object.hasOwn(value, 'log') && /^[FP]$/.test(String(member(value, 'logtag'))) ? 'message' : 'log';
  const log = member(value, lineKey);
  const stream = member(value, 'stream') ?? member(value, 'source');
  const isWrapper = isObject(member(value, 'kubernetes')) || stream === 'stdout' || stream === 'stderr';
  return typeof log === 'string' && isWrapper ? { lineKey, log } : undefined;
}

/** The line gives the level and the request id. Where it has fields of its own, they take its place in the wrapper. */
export function fromFluentBit(document: JsonDocument, parseLine: (line: string) => Parsed): Parsed | undefined {
  const { value } = document;
  const wrapped = wrappedLine(value);
  if (!wrapped) return undefined;

  const { lineKey, log } = wrapped;
  const outer = fromDocument(document);
  const line = parseLine(log.replace(CRI_PREFIX, ''));
  const processed = member(value, 'log_processed');
  const columns = {
    format: 'fluent-bit',
    level: line.level ?? (isObject(processed) ? levelIn(processed) : undefined) ?? outer.level,
    requestId: line.requestId ?? (isObject(processed) ? requestIdIn(processed) : undefined) ?? outer.requestId,
  };
  if (isObject(processed)) return { ...outer, ...columns, repeatingKeys: [lineKey] };
  if (line.data === undefined) return { ...outer, ...columns };

  const members = Object.entries(value).map(
    ([key, item]) => `${quote(key)}:${key === lineKey ? line.data : stringify(item)}`,
  );
  const opened = readDocument(`{${members.join(',')}}`);
  // One level deeper, the line may be past the limit.
  if (!opened) return { ...outer, ...columns };
  const shadowed = [...document.shadowed, ...(line.document?.shadowed ?? [])];
  return { ...columns, data: opened.text, document: { ...opened, shadowed } };
}
