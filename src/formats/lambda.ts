import { asRequestId } from './fields.js';
import { COLOURS, levelInHeader } from './header.js';
import { parseJsonArray, parseJsonMessage } from './json.js';
import { type Level, levelNamed } from './level.js';
import { ISO_TIME, NUMBER, numberMember, type Parsed, type Parser, stringMember, UUID } from './parser.js';

/** The platform's text lines, each under the `type` that it has in the JSON log format. */
const TYPES = new Map([
  ['START', 'platform.start'],
  ['END', 'platform.end'],
  ['REPORT', 'platform.report'],
  ['INIT_START', 'platform.initStart'],
  ['INIT_REPORT', 'platform.initReport'],
  ['INIT_RUNTIME_DONE', 'platform.initRuntimeDone'],
  ['RESTORE_START', 'platform.restoreStart'],
  ['RESTORE_REPORT', 'platform.restoreReport'],
  ['RESTORE_RUNTIME_DONE', 'platform.restoreRuntimeDone'],
]);

const MEASURES = new Map([
  ['Duration', 'duration_ms'],
  ['Billed Duration', 'billed_duration_ms'],
  ['Init Duration', 'init_duration_ms'],
  ['Restore Duration', 'restore_duration_ms'],
  ['Billed Restore Duration', 'billed_restore_duration_ms'],
  ['Memory Size', 'memory_size_mb'],
  ['Max Memory Used', 'max_memory_used_mb'],
]);

const LABELS = new Map([
  ['Version', 'version'],
  ['Runtime Version', 'runtime_version'],
  ['Runtime Version ARN', 'runtime_version_arn'],
  ['Phase', 'phase'],
  ['Status', 'status'],
  ['Error Type', 'error_type'],
  ['XRAY TraceId', 'xray_trace_id'],
  ['SegmentId', 'xray_segment_id'],
  ['Sampled', 'xray_sampled'],
]);

const anyOf = (table: Map<string, string>) => [...table.keys()].join('|');
const PLATFORM = new RegExp(String.raw`^(${anyOf(TYPES)})(?: RequestId: ([\w-]{1,64}))?(?=\s|$)`);
const FIELD = new RegExp(
  String.raw`\s+(?:(${anyOf(MEASURES)}): (${NUMBER}) (?:ms|MB)|(${anyOf(LABELS)}): ([\w$.:/-]+))`,
  'y',
);
const END = /\s*$/y;

/** The level of a platform event with this status. */
export const levelOfStatus = (status: unknown): Level | undefined =>
  status === 'error' || status === 'failure' || status === 'timeout' ? 'error' : undefined;

function parsePlatformLine(message: string): Parsed | undefined {
  const [head, word = '', requestId] = PLATFORM.exec(message) ?? [];
  if (head === undefined) return undefined;
  let members = '';
  let level: Level | undefined;
  let at = head.length;
  for (;;) {
    FIELD.lastIndex = at;
    const [text, measure, number, label = '', value] = FIELD.exec(message) ?? [];
    const key = measure ? MEASURES.get(measure) : LABELS.get(label);
    if (text === undefined || key === undefined || members.includes(`"${key}":`)) break;
    if (measure) members += numberMember(key, number);
    else if (label === 'Sampled' && (value === 'true' || value === 'false')) members += `,"${key}":${value}`;
    else members += stringMember(key, value);
    if (label === 'Status') level ??= levelOfStatus(value);
    if (label === 'Error Type') level = 'error';
    at += text.length;
  }
  END.lastIndex = at;
  if (!END.test(message) || (requestId === undefined && members === '')) return undefined;
  return { format: 'lambda', level, requestId, data: `{"type":"${TYPES.get(word)}"${members}}` };
}

const NODE_PREFIX = new RegExp(String.raw`^${ISO_TIME}\t([\w-]{1,64})\t([A-Za-z]{4,11})\t`);
const PYTHON_PREFIX = new RegExp(String.raw`^\[([A-Z]{4,8})\]\t${ISO_TIME}\t([\w-]{0,64})\t`);
const JAVA_PREFIX = new RegExp(
  String.raw`^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:[.,]\d{3})? <?(${UUID})>? {1,2}([A-Z]{4,5}) {1,2}(?:[\w.$:]{1,256} - )?`,
);
const RUBY_PREFIX = new RegExp(
  String.raw`^[DIWEF], \[[\d:.T -]{19,30}#\d{1,10}\] {1,2}([A-Z]{4,5}) (${UUID}) -- [^:\n]{0,128}: `,
);
/** Rust's runtime logs inside a span. Its level is padded, and may be coloured. */
const RUST_PREFIX = new RegExp(
  String.raw`^(?:${ISO_TIME} )? ?([A-Z]{4,5}) (?:[\w -]{1,64}:){0,4}Lambda runtime invoke\{requestId="(${UUID})"`,
);
const RUNTIME_PREFIX = new RegExp(String.raw`^(?:${ISO_TIME}[ \t](?:RequestId: )?|RequestId: )(${UUID})[ \t]`);
const FAILURE = /^(?:Task timed out after|Process exited before completing|Error: Runtime (?:exited|failed))/;
const PYTHON_ERROR = /^\[ERROR\] (Runtime\.\w+|[\w.]+(?=:.*[\r\n]Traceback \(most recent call last\)))/s;

/** A line that the function wrote. The level in a JSON body wins: `console.log` marks every line INFO. */
function withBody(body: string, level: Level | undefined, id: string | undefined): Parsed {
  const requestId = asRequestId(id);
  const json = parseJsonMessage(body) ?? parseJsonArray(body);
  if (!json) return { format: 'lambda', level, requestId };
  const { data, document } = json;
  return { format: 'lambda', level: json.level ?? level, requestId: requestId ?? json.requestId, data, document };
}

function parseFunctionLine(message: string): Parsed | undefined {
  const node = NODE_PREFIX.exec(message);
  // .NET writes the same prefix, with "fail" for an error.
  const nodeLevel = node?.[2] === 'fail' ? 'error' : node?.[2] && levelNamed(node[2]);
  if (node && nodeLevel) return withBody(message.slice(node[0].length), nodeLevel, node[1]);

  const python = PYTHON_PREFIX.exec(message);
  if (python) return withBody(message.slice(python[0].length), levelNamed(python[1] ?? ''), python[2]);

  const java = JAVA_PREFIX.exec(message);
  const javaLevel = java?.[2] && levelNamed(java[2]);
  if (java && javaLevel) return withBody(message.slice(java[0].length), javaLevel, java[1]);

  const ruby = RUBY_PREFIX.exec(message);
  if (ruby) return withBody(message.slice(ruby[0].length), levelNamed(ruby[1] ?? ''), ruby[2]);

  const rust = RUST_PREFIX.exec(message.includes('\x1b') ? message.slice(0, 512).replace(COLOURS, '') : message);
  if (rust) return { format: 'lambda', level: levelNamed(rust[1] ?? ''), requestId: asRequestId(rust[2]) };

  const runtime = RUNTIME_PREFIX.exec(message);
  if (runtime) {
    const body = message.slice(runtime[0].length);
    return withBody(body, FAILURE.test(body) ? 'error' : levelInHeader(body), runtime[1]);
  }

  const errorType = PYTHON_ERROR.exec(message)?.[1];
  return errorType === undefined
    ? undefined
    : { format: 'lambda', level: 'error', data: `{"error_type":"${errorType}"}` };
}

/** Python's runtime may put a notice before an uncaught error, with a carriage return between, in either log format. */
const NOTICE = /^LAMBDA_WARNING: [^\r\n{]{0,2000}?(?:[\r\n]{1,2}|(?=\{"|\[ERROR\] )|$)/;

function parseAfterNotice(message: string): Parsed | undefined {
  const [notice] = NOTICE.exec(message) ?? [];
  if (notice === undefined) return undefined;
  const rest = message.slice(notice.length);
  const level = rest.startsWith('[ERROR] ') ? 'error' : 'warn';
  return parseFunctionLine(rest) ?? withBody(rest, level, undefined);
}

export const parseLambdaLine: Parser = (message) =>
  parseFunctionLine(message) ?? parsePlatformLine(message) ?? parseAfterNotice(message);
