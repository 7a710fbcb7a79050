import { literal } from '../base/sql.js';
import { suggest } from '../base/suggest.js';
import type { Dialect } from './dialects.js';
import { type Field, refuse } from './syntax.js';
import { asNumber, field, number, text, time, type Value } from './values.js';

// The fields that Logs Insights has or discovers, as SQL over the lake's columns.

export const rowFields = (dialect: Dialect): Record<string, Value> => ({
  '@timestamp': time(`(${dialect.toMillis('"timestamp"')} * 1e0)`),
  '@message': text('coalesce(message, data)'),
  '@logStream': text('log_stream'),
  '@log': text("(coalesce(account || ':', '') || log_group)"),
  '@requestId': text('request_id'),
  '@level': text('level'),
  '@aws.account': text('account'),
  '@aws.region': text('region'),
});

const MB = 1e6;
/** Lambda's measures: the key in `data`, its factor, and its key in the JSON log format. */
const MEASURES: Record<string, [key: string, factor: number, inJson: string]> = {
  '@duration': ['duration_ms', 1, 'durationMs'],
  '@billedDuration': ['billed_duration_ms', 1, 'billedDurationMs'],
  '@initDuration': ['init_duration_ms', 1, 'initDurationMs'],
  '@restoreDuration': ['restore_duration_ms', 1, 'restoreDurationMs'],
  '@billedRestoreDuration': ['billed_restore_duration_ms', 1, 'billedRestoreDurationMs'],
  '@memorySize': ['memory_size_mb', MB, 'memorySizeMB'],
  '@maxMemoryUsed': ['max_memory_used_mb', MB, 'maxMemoryUsedMB'],
};
const TRACE_KEYS: Record<string, string> = { '@xrayTraceId': 'xray_trace_id', '@xraySegmentId': 'xray_segment_id' };

const CAMEL_CASE =
  `accountId interfaceId srcAddr dstAddr srcPort dstPort logStatus vpcId subnetId instanceId tcpFlags azId
  pktSrcAddr pktDstAddr pktSrcAwsService pktDstAwsService sublocationType sublocationId flowDirection trafficPath
  rejectReason queryTimestamp hostedZoneId queryName queryType edgeLocation resolverIp`.split(/\s+/);

/** The keys that our parsers give to what Insights knows under other names. */
const STORED_KEYS = new Map([
  ...CAMEL_CASE.map((name) => [name, name.replace(/(?!Addr|Port)[A-Z]/g, '_$&').toLowerCase()] as const),
  ...Object.entries({ responseCode: 'rcode', ednsClientSubnet: 'client_subnet', hostZoneId: 'hosted_zone_id' }),
  ...Object.values(MEASURES).map(([key, , inJson]) => [`record.metrics.${inJson}`, key] as const),
  ...Object.entries({ 'record.status': 'status', 'record.errorType': 'error_type' }),
]);

/** An object with others in it, to this depth. No pattern can count brackets. */
const objectPattern = (depth: number): string =>
  String.raw`\{(?:[^{}"]|"(?:[^"\\]|\\.)*"${depth > 1 ? `|${objectPattern(depth - 1)}` : ''})*\}`;

/** The JSON that fields are discovered in: a row's data, or the first object in a Lambda function's line. */
export function documentOf(dialect: Dialect): string {
  const fragment = dialect.validJson(`regexp_extract(message, ${literal(`^[^{]*(${objectPattern(6)})`)}, 1)`);
  const isLambda = "(format = 'lambda' OR starts_with(log_group, '/aws/lambda/'))";
  return `coalesce(data, CASE WHEN ${isLambda} AND strpos(message, '{') > 0 THEN ${fragment} END)`;
}

/** Each way to read a name as keys, of which at most `dotted` have dots themselves. The plain way comes first. */
function readingsOf(parts: string[], dotted: number): string[][] {
  if (dotted === 0 || parts.length === 0) return [parts];
  return parts.flatMap((_, at) =>
    readingsOf(parts.slice(at + 1), dotted - Math.sign(at)).map((rest) => [parts.slice(0, at + 1).join('.'), ...rest]),
  );
}

/** The member of a JSON text that a name with dots stands for. */
export function memberNamed(dialect: Dialect, json: string, parts: string[]): string {
  const dotted = parts.length <= 5 ? 2 : Number(parts.length <= 12);
  const [plain = '', ...others] = readingsOf(parts, dotted).map((keys) => dialect.member(json, keys));
  if (others.length === 0) return plain;
  // Each reading parses the JSON anew, so the others are tried only where their dots are to be seen.
  const dots = parts.slice(1).map((part, at) => `strpos(${json}, ${literal(`${parts[at]}.${part}`)}) > 0`);
  return `coalesce(${plain}, CASE WHEN ${dots.join(' OR ')} THEN coalesce(${others.join(', ')}, NULL) END)`;
}

export function discovered(dialect: Dialect, written: Field): Value {
  const name = written.keys.join('.');
  const ofLambda = (key: string) =>
    `CASE WHEN format = 'lambda' AND starts_with(data, '{"type":"platform.') THEN ${dialect.member('data', [key])} END`;
  if (/^@(?!@)/.test(name)) {
    const [[key, factor] = [], traceKey] = [MEASURES[name], TRACE_KEYS[name]];
    if (key) return number(`(${asNumber(field(ofLambda(key)))} * ${factor})`);
    if (traceKey) return text(ofLambda(traceKey));
    const type = `CASE WHEN format = 'lambda' THEN nullif(regexp_extract(${dialect.member('data', ['type'])}, '^platform[.](.*)', 1), '') END`;
    if (name === '@type') return text(`upper(${dialect.replaceAll(type, '([A-Z])', '_$1')})`);
    const known = Object.keys({ ...rowFields(dialect), '@type': 0, ...MEASURES, ...TRACE_KEYS });
    const instead =
      name === '@ingestionTime' ? 'A subscription does not deliver it. Use @timestamp.' : suggest(name, known);
    refuse(written, `${name} is not supported. ${instead}`);
  }
  const own = memberNamed(dialect, 'document', name.replace(/^@@/, '@').split('.'));
  const key = STORED_KEYS.get(name);
  if (key)
    return field(
      `coalesce(${own}, CASE WHEN format IN ('vpc-flow', 'route53', 'lambda') THEN ${dialect.member('data', [key])} END)`,
    );
  // In `data`, the fields of a container's line may have taken the place of its text.
  const wrapper = `CASE WHEN format = 'fluent-bit' THEN ${dialect.validJson('message')} END`;
  return field(name === 'log' ? `coalesce(${dialect.member(wrapper, ['log'])}, ${own})` : own);
}
