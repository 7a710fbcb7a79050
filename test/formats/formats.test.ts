import { describe, expect, test } from 'vitest';
import { LINES } from '../support/arbitraries.js';
import { runMessages } from '../support/pipeline.js';

const ID = '6f1c1a52-8c0e-4d0b-9f55-3a7f4f2d9b10';
const TIME = '2026-03-14T09:30:00.000Z';

/** The columns that a parser decides. */
function parsed(text, rule) {
  const [{ format, level, request_id, data, message }] = runMessages([text], { rules: rule ? [rule] : [] }).rows;
  return { format, level, request_id, data, kept: message === text };
}

const REPORT = {
  type: 'platform.report',
  duration_ms: 3000.5,
  billed_duration_ms: 3001,
  memory_size_mb: 128,
  max_memory_used_mb: 74,
  init_duration_ms: 98.4,
  status: 'error',
  error_type: 'Runtime.OutOfMemory',
};
const lambda = (rest) => ({ format: 'lambda', request_id: ID, kept: true, ...rest });

describe('Lambda', () => {
  test.each([
    [`START RequestId: ${ID} Version: $LATEST\n`, lambda({ data: { type: 'platform.start', version: '$LATEST' } })],
    [`END RequestId: ${ID}`, lambda({ data: { type: 'platform.end' } })],
    [
      `REPORT RequestId: ${ID}\tDuration: 3000.50 ms\tBilled Duration: 3001 ms  Memory Size: 128 MB\tMax Memory Used: 74 MB\tInit Duration: 98.4 ms\tStatus: error\tError Type: Runtime.OutOfMemory\n`,
      lambda({ level: 'error', data: REPORT }),
    ],
    [
      JSON.stringify({
        time: TIME,
        type: 'platform.report',
        record: {
          requestId: ID,
          status: 'error',
          errorType: 'Runtime.OutOfMemory',
          metrics: {
            durationMs: 3000.5,
            billedDurationMs: 3001,
            memorySizeMB: 128,
            maxMemoryUsedMB: 74,
            initDurationMs: 98.4,
          },
        },
      }),
      lambda({ level: 'error', data: REPORT }),
    ],
    [
      `REPORT RequestId: ${ID}\tRestore Duration: 9.5 ms\tBilled Restore Duration: 4 ms\t\nXRAY TraceId: 1-ab-cd\tSegmentId: ef\tSampled: true\t\n`,
      lambda({
        data: {
          type: 'platform.report',
          restore_duration_ms: 9.5,
          billed_restore_duration_ms: 4,
          xray_trace_id: '1-ab-cd',
          xray_segment_id: 'ef',
          xray_sampled: true,
        },
      }),
    ],
    [
      'INIT_START Runtime Version: nodejs:24.v1\tRuntime Version ARN: arn:aws:lambda:eu-west-1::runtime:ab\n',
      lambda({
        request_id: undefined,
        data: {
          type: 'platform.initStart',
          runtime_version: 'nodejs:24.v1',
          runtime_version_arn: 'arn:aws:lambda:eu-west-1::runtime:ab',
        },
      }),
    ],
    [
      'INIT_REPORT Init Duration: 10008.3 ms\tPhase: init\tStatus: timeout',
      lambda({
        request_id: undefined,
        level: 'error',
        data: { type: 'platform.initReport', init_duration_ms: 10008.3, phase: 'init', status: 'timeout' },
      }),
    ],
    [
      'RESTORE_REPORT Restore Duration: 3.9 ms',
      lambda({ request_id: undefined, data: { type: 'platform.restoreReport', restore_duration_ms: 3.9 } }),
    ],
    [`${TIME} ${ID} Task timed out after 3.00 seconds\n\n`, lambda({ level: 'error' })],
    [`RequestId: ${ID} Error: Runtime exited with error: signal: killed`, lambda({ level: 'error' })],
    [`${TIME}\t${ID}\tWARN\tslow\n`, lambda({ level: 'warn' })],
    [`${TIME}\tundefined\tINFO\tstarting\n`, lambda({ level: 'info', request_id: undefined })],
    [`${TIME}\t${ID}\tINFO\t{"level":"error","n":1}\n`, lambda({ level: 'error', data: { level: 'error', n: 1 } })],
    [`[CRITICAL]\t${TIME}\t${ID}\t{"n":1}\n`, lambda({ level: 'fatal', data: { n: 1 } })],
    [
      "[ERROR] KeyError: 'a'\rTraceback (most recent call last):\r",
      lambda({ level: 'error', request_id: undefined, data: { error_type: 'KeyError' } }),
    ],
    [
      `{"type":"platform.start","record":{"requestId":"${ID}"}}`,
      lambda({ kept: false, data: { type: 'platform.start', record: { requestId: ID } } }),
    ],
  ])('%j', (line, columns) => expect(parsed(line)).toEqual(columns));
});

test.each([
  [
    '2 012345678901 eni-0a1b 2001:db8::1 10.0.0.2 443 5000 6 1 40 1773480000 1773480060 REJECT OK',
    'vpc-flow',
    {
      data: {
        version: 2,
        account_id: '012345678901',
        interface_id: 'eni-0a1b',
        srcaddr: '2001:db8::1',
        dstaddr: '10.0.0.2',
        srcport: 443,
        dstport: 5000,
        protocol: 6,
        packets: 1,
        bytes: 40,
        start: 1773480000,
        end: 1773480060,
        action: 'REJECT',
        log_status: 'OK',
      },
    },
  ],
  [
    '2 012345678901 eni-0a1b - - - - - - - 1 2 - NODATA',
    'vpc-flow',
    {
      data: {
        version: 2,
        account_id: '012345678901',
        interface_id: 'eni-0a1b',
        start: 1,
        end: 2,
        log_status: 'NODATA',
      },
    },
  ],
  [`(${ID}) Method completed with status: 502`, 'api-gateway', { request_id: ID, data: { status: 502 } }],
  [`(${ID}) Execution failed due to configuration error`, 'api-gateway', { request_id: ID, level: 'error' }],
  [
    '192.0.2.1 - - [14/Mar/2026:09:30:00 +0000] "-" 400 -',
    'access-log',
    { data: { client: '192.0.2.1', time: '14/Mar/2026:09:30:00 +0000', status: 400 } },
  ],
  [
    '::1 - al [14/Mar/2026:09:30:00 +0000] "GET /a?b HTTP/1.1" 200 12 "https://r/" "curl/8"',
    'access-log',
    {
      data: {
        client: '::1',
        user: 'al',
        time: '14/Mar/2026:09:30:00 +0000',
        method: 'GET',
        path: '/a?b',
        protocol: 'HTTP/1.1',
        status: 200,
        bytes: 12,
        referer: 'https://r/',
        user_agent: 'curl/8',
      },
    },
  ],
  [
    '2026-03-14 09:30:00 UTC:10.0.0.1(5000):app@shop:[77]:LOG:  duration: 0.5 ms  statement: SELECT\n\t1',
    'postgres',
    {
      level: 'info',
      data: {
        time: '2026-03-14 09:30:00 UTC',
        host: '10.0.0.1',
        port: 5000,
        user: 'app',
        database: 'shop',
        pid: 77,
        severity: 'LOG',
        duration_ms: 0.5,
        statement: 'SELECT\n\t1',
      },
    },
  ],
  [
    '2026-03-14 09:30:00 UTC::@:[7]:FATAL:  no',
    'postgres',
    { level: 'fatal', data: { time: '2026-03-14 09:30:00 UTC', pid: 7, severity: 'FATAL', message: 'no' } },
  ],
  [
    `1.0 ${TIME} Z123 example.com AAAA NXDOMAIN UDP FRA6 192.0.2.1 -`,
    'route53',
    {
      data: {
        version: '1.0',
        query_timestamp: TIME,
        hosted_zone_id: 'Z123',
        query_name: 'example.com',
        query_type: 'AAAA',
        rcode: 'NXDOMAIN',
        protocol: 'UDP',
        edge_location: 'FRA6',
        resolver_ip: '192.0.2.1',
      },
    },
  ],
  [
    '  level=WARN msg="a \\"b\\"" id=007 request_id=r empty=\n',
    'logfmt',
    { level: 'warn', request_id: 'r', data: { level: 'WARN', msg: 'a "b"', id: '007', request_id: 'r', empty: '' } },
  ],
  [
    '{"log":"[ERROR] no\\n","stream":"stderr"}',
    'fluent-bit',
    { level: 'error', kept: false, data: { log: '[ERROR] no\n', stream: 'stderr' } },
  ],
  [
    `{"log":"${TIME} stdout F {\\"level\\":40}","kubernetes":{"a.b/c":1}}`,
    'fluent-bit',
    { level: 'warn', data: { log: { level: 40 }, kubernetes: { 'a.b/c': 1 } } },
  ],
])('%j is %s', (line, format, columns) => expect(parsed(line)).toEqual({ format, kept: true, ...columns }));

test.each([
  'REPORT of the day',
  `END RequestId: ${ID} and more`,
  `REPORT RequestId: ${ID}\tDuration: 007 ms`,
  '2 012345678901 eni-0a1b 10.0.0.1 10.0.0.2 443 5000 6 1 40 1 2 ACCEPT OK extra',
  '- eni-0a1b 10.0.0.1 10.0.0.2',
  'one=pair',
  'a=1 and b=2',
  '{"looks": like json}',
  '{"a":1} and more',
  '[1,2]',
  `${'{"a":'.repeat(257)}1${'}'.repeat(257)}`,
])('%.60j stays text', (line) => expect(parsed(line)).toEqual({ format: 'text', kept: true }));

test.each([
  ['{"level":"WARNING"}', 'warn'],
  ['{"level":50}', 'error'],
  ['{"level":"loud","severity":"Critical"}', 'fatal'],
  ['{"a":{"level":"info"}}', undefined],
  ['2026-03-14 09:30:00,123 [main] INFO c.e.App - ERROR is in this text', 'info'],
  ['2026/03/14 09:30:00 [error] 1#1: no', 'error'],
  ['WARNING:root:low', 'warn'],
  ['Error: connect ECONNREFUSED', 'error'],
  ['\x1b[32mINFO\x1b[0m ready', 'info'],
  ['no error found in the INFORMATION', undefined],
])('the level of %j is %s', (line, level) => expect(parsed(line).level).toBe(level));

describe('a rule that names a parser', () => {
  test('turns the others off', () => {
    expect(parsed('{"a":1}', { parse: false })).toEqual({ format: 'text', kept: true });
    expect(parsed('a=1 b=2', { parse: 'json' }).format).toBe('text');
    expect(parsed('a=1 b=2', { parse: 'json', match: { logGroup: '/other' } }).format).toBe('logfmt');
  });

  test("declares a flow log's custom layout", () => {
    // biome-ignore lint/suspicious/noTemplateCurlyInString: this is how AWS writes one
    const parse = { vpcFlow: '${instance-id} ${pkt-srcaddr} ${tcp-flags} flow-direction' };
    expect(parsed('- 10.0.0.1 19 in"gress', { parse }).data).toEqual({
      pkt_srcaddr: '10.0.0.1',
      tcp_flags: 19,
      flow_direction: 'in"gress',
    });
  });

  test('gives named groups as fields, for a line that matches whole', () => {
    const parse = /(?<level>\w+): (?<user>\w+) left(?<why> early)?/g;
    expect(parsed('Warn: al left\n', { parse })).toEqual({
      format: 'regex',
      level: 'warn',
      kept: true,
      data: { level: 'Warn', user: 'al' },
    });
    expect(parsed('x: al left and came back', { parse }).format).toBe('text');
  });
});

// A quadratic pattern would take many minutes on these, and end the test by its timeout.
test('a 1 MB line that nearly matches is stored whole', () => {
  const fillers = [' ', 'a', '1', '"', '\\', 'a=b ', '- ', '\n'].map((unit) => unit.repeat(2 ** 20 / unit.length));
  for (const line of LINES) {
    const messages = fillers.map(
      (filler, index) => `${line.slice(0, (line.length * (index + 1)) / fillers.length - 1)}${filler}"\0`,
    );
    expect(runMessages(messages).rows.map(({ message }, index) => message === messages[index])).toEqual(
      messages.map(() => true),
    );
  }
});
