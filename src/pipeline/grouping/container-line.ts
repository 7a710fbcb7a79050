import { CRI_PREFIX, wrappedLine } from '../../formats/fluent-bit.js';
import { readDocument } from '../../json/document.js';
import { valueAt } from '../../json/path.js';
import { stringify } from '../../json/stringify.js';
import { type JsonObject, mapMembers } from '../../json/value.js';

/** What a container printed, without what its runtime or Fluent Bit has put around it. */
export interface ContainerLine {
  text: string;
  /** The same for the lines of one container and stream. Empty for a message that does not say. */
  writer: string;
  /** The CRI's mark: `P` for a piece that the next continues, and `F` for a line's end. */
  tag?: string;
  /** FireLens numbers the pieces of a line. */
  numbered?: { id: string; ordinal: number; isLast: boolean };
  /** The message with other text in the line's place. If that is a whole line, it is no longer marked as a piece. */
  withText(text: string, isWhole: boolean): string;
}

const WRITER_PATHS = [
  'stream source container_id container_name ecs_task_arn',
  'kubernetes.namespace_name kubernetes.pod_name kubernetes.container_name kubernetes.docker_id',
].flatMap((paths) => paths.split(' ').map((path) => path.split('.')));

const TAG_KEYS = ['_p', 'logtag'];
const MAY_BE_WRAPPER = /^\s*\{.*"(?:log|logtag)"\s*:/s;

function afterPrefix(line: string): ContainerLine {
  const [prefix = '', writer = '', tag] = CRI_PREFIX.exec(line) ?? [];
  const withText = (text: string, isWhole: boolean) => (isWhole ? prefix.replace(/P $/, 'F ') : prefix) + text;
  return { text: line.slice(prefix.length), writer, tag, withText };
}

function numberingOf({ partial_id: id, partial_ordinal: ordinal, partial_last: last }: JsonObject) {
  const isNumbered = typeof id === 'string' && /^\d{1,9}$/.test(String(ordinal));
  return isNumbered ? { id, ordinal: Number(ordinal), isLast: String(last) === 'true' } : undefined;
}

export function containerLine(message: string): ContainerLine {
  const value = MAY_BE_WRAPPER.test(message) ? readDocument(message)?.value : undefined;
  const wrapped = value && wrappedLine(value);
  if (!value || !wrapped) return afterPrefix(message);

  const inner = afterPrefix(wrapped.log);
  const withoutMarks = () =>
    mapMembers(value, (item, key) => (TAG_KEYS.includes(key) ? 'F' : key.startsWith('partial_') ? undefined : item));
  return {
    text: inner.text,
    writer: stringify([inner.writer, ...WRITER_PATHS.map((keys) => valueAt(value, keys) ?? null)]),
    tag: inner.tag ?? TAG_KEYS.map((key) => value[key]).find((tag) => tag === 'P' || tag === 'F'),
    numbered: numberingOf(value),
    withText: (text, isWhole) =>
      stringify({ ...(isWhole ? withoutMarks() : value), [wrapped.lineKey]: inner.withText(text, isWhole) }),
  };
}
