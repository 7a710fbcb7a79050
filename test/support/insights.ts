import { envelope, gz, lambdaEvent, T0 } from './events.js';

// Events, and queries whose answers were worked out from them without the compiler. Every engine must give these.

const MINUTE = 60_000;
const at = (minutes, message) => ({ timestamp: T0 + minutes * MINUTE, message });
const iso = (clock) => `2026-03-14T${clock}:00.000Z`;
const [COLD, WARM] = ['a', 'b'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);
const report = (id, took, more = '') =>
  `REPORT RequestId: ${id}\tDuration: ${took} ms\tBilled Duration: ${Math.ceil(took)} ms\tMemory Size: 128 MB\tMax Memory Used: 64 MB\t${more}\n`;

const GROUPS = {
  '/ecs/web': [
    at(
      0,
      '{"level":"info","status":200,"ms":10,"user":{"name":"ann"},"order":9007199254740993,"ok":true,"host":"a10"}',
    ),
    at(
      1,
      '{"level":"error","status":"502","ms":20,"user":{"name":"bob"},"order":9007199254740992,"ok":false,"host":"a2"}',
    ),
    at(6, '{"level":"error","status":500,"ms":30,"user.name":"ann","items":[{"sku":"x"},{"sku":"y"}],"host":"7"}'),
    at(
      7,
      '{"level":"info","status":"n/a","ms":"NaN","a":{"b.c":1},"detail-type":"it\'s","@version":"one","roles":["admin",7]}',
    ),
    at(31, '{"status":404,"ms":100,"user":{"name":"Zoë"},"empty":"","blank":"  ","none":null,"q\\"~/":5}'),
  ],
  '/ecs/jobs': [
    at(2, 'User ann performed delete on file 12\n'),
    at(3, 'User bob performed read on file 7'),
    at(4, 'ERROR job 12 failed'),
    at(5, 'ERROR job 13 failed'),
  ],
  '/aws/lambda/pay': [
    at(10, `START RequestId: ${COLD} Version: $LATEST\n`),
    at(11, `2026-03-14T09:41:00.000Z\t${COLD}\tINFO\t{"amount":5}\n`),
    at(12, `2026-03-14T09:42:00.000Z\t${COLD}\tINFO\tpaid {"amount":7,"card":{"kind":"}"}} and {"amount":9}\n`),
    at(13, report(COLD, 100.5, 'Init Duration: 200 ms\t\nXRAY TraceId: 1-abc-def\tSegmentId: 12ab\tSampled: true\t')),
    at(14, report(WARM, 50)),
  ],
  '/vpc': [
    at(20, '2 111122223333 eni-1 10.0.0.5 8.8.8.8 1024 53 17 1 100 1773480000 1773480060 ACCEPT OK'),
    at(21, '2 111122223333 eni-1 10.0.0.5 10.0.1.9 1025 22 6 2 250 1773480000 1773480060 REJECT OK'),
  ],
  '/dns': [at(22, '1.0 2026-03-14T09:52:00Z Z123 example.com A NXDOMAIN UDP FRA6 192.0.2.1 -')],
  '/eks': [at(23, String.raw`{"log":"{\"n\": 1}","stream":"stdout","kubernetes":{"pod_name":"p"}}`)],
};

export const batch = () =>
  lambdaEvent(
    Object.entries(GROUPS).map(([logGroup, events]) =>
      gz(envelope(events, { logGroup, logStream: `${logGroup.split('/').at(-1)}-1` })),
    ),
  );

/** Some rows are in two tables, and some only in the second. No answer may show that. */
export const RULES = `[{ match: { level: 'error' }, table: ['logs', 'errors'] }, { match: { format: 'vpc-flow' }, table: 'errors' }]`;
export const RANGE = ['--since', '2026-03-14T09:00Z', '--until', '2026-03-14T11:00Z'];

const WEB = 'SOURCE "/ecs/web" |';
const column = (name, ...values) => values.map((value) => (value === undefined ? {} : { [name]: value }));
const takingMs = (filter, ...values) => [
  `${WEB} filter ${filter} | display ms | sort @timestamp`,
  column('ms', ...values),
];

/** One query for the values of several expressions, in the first row of /ecs/web. */
const valuesOf = (pairs) => [
  `${WEB} filter ms = 10 | display ${pairs.map(([expression]) => expression).join(', ')}`,
  [Object.fromEntries(pairs.filter(([, value]) => value !== undefined))],
];

export const CASES = {
  'the newest events, with the usual fields': [
    'SOURCE logGroups(namePrefix: ["/ecs/j", "/none"]) | limit 2',
    [
      { '@timestamp': iso('09:35'), '@message': 'ERROR job 13 failed' },
      { '@timestamp': iso('09:34'), '@message': 'ERROR job 12 failed' },
    ],
  ],
  'each event once': ['stats count(*)', [{ 'count(*)': 18 }]],
  'an account': ['SOURCE logGroups(accountIdentifier: ["444455556666"]) | stats count()', [{ 'count()': 0 }]],
  'the fields of every row': [
    '# a comment\nFILTER status = 500 # another\n| FIELDS @log, @logStream, @level, @aws.account, | fields `user.name` as `who is it`',
    [
      {
        '@log': '111122223333:/ecs/web',
        '@logStream': 'web-1',
        '@level': 'error',
        '@aws.account': '111122223333',
        'who is it': 'ann',
      },
    ],
  ],
  'numbers, also in strings': takingMs('status >= 500', 20, 30),
  'what is no number is passed over': takingMs('status != 200', 20, 30, 100),
  'a text in quotes': takingMs('status == "502" or status = "n/a"', 20, 'NaN'),
  'a number in quotes': takingMs('ms < "25"', 10, 20),
  'long integers': takingMs('order = 9007199254740993 or order < 9007199254740992', 10),
  'two fields': takingMs('status > ms and ms <= 20', 10, 20),
  'a list': takingMs('status in [200, 502] and user.name not in ["ann"]', 20),
  'a mixed list': takingMs('status IN ["n/a", 404]', 'NaN', 100),
  'not, with a missing field': takingMs('not (host = "a2") and host not like /^a1/', 30, 'NaN', 100),
  'like minds the letter case': takingMs('user.name like "o" and user.name not like "B" and user.name =~ /(?i)^B/', 20),
  'a bare field': takingMs('ok', 10),
  'true and false': takingMs('ok = 0 and ok = false', 20),
  'the message of a JSON row': takingMs(String.raw`@message like /"sku":\s*"y"/`, 30),
  'a time': takingMs('@timestamp > "2026-03-14T09:36:00Z" and @timestamp < 1773482460000', 'NaN'),
  'an index': ['filterIndex status = 404 | display ms', [{ ms: 100 }]],
  'names with dots and signs': [
    'filter ms = 30 or ms = "NaN" | display items.1.sku, items[0].sku, user.name, a.b.c, `detail-type`, @@version, roles',
    [
      { 'a.b.c': 1, 'detail-type': "it's", '@@version': 'one', roles: '["admin",7]' },
      { 'items.1.sku': 'y', 'items.0.sku': 'x', 'user.name': 'ann' },
    ],
  ],
  'empty and missing': [
    'filter ms = 100 | display isempty(empty) as a, isempty(blank) as b, isblank(blank) as c, isblank(host) as d, ispresent(none) as e, ispresent(empty) as f, `q"~/` as g',
    [{ a: 1, b: 0, c: 1, d: 1, e: 0, f: 1, g: 5 }],
  ],
  'a natural order': [`${WEB} sort host | display host`, column('host', 'a2', 'a10', 7, undefined, undefined)],
  'sort and limit apply to the result': [
    `${WEB} limit 2 | sort by ms desc | filter ms < 100 | display ms`,
    column('ms', 30, 20),
  ],
  'dedup keeps the newest, and rows without the field': [
    `${WEB} dedup user.name | display ms`,
    column('ms', 100, 'NaN', 30, 20),
  ],
  'dedup follows the sort': [`${WEB} sort @timestamp asc | dedup level | limit 2 | display ms`, column('ms', 10, 20)],
  'parse by glob': [
    'fields @logStream | parse @message "User * performed * on file *" as user, action, file | filter file > 0',
    [
      { '@logStream': 'jobs-1', user: 'bob', action: 'read', file: 7 },
      { '@logStream': 'jobs-1', user: 'ann', action: 'delete', file: 12 },
    ],
  ],
  'parse by pattern': [
    String.raw`parse /(User|Group) (?<@who>\w+) .* (?<n>\d+)$/ | filter ispresent(@who) | stats sum(n), sortsLast(@who) as last`,
    [{ 'sum(n)': 19, last: 'bob' }],
  ],
  'parse with more than nine groups': [
    'filter dstPort = 22 | parse "* * * * * * * * * * *" as a, b, c, d, e, f, g, h, i, j, k | display j',
    [{ j: 250 }],
  ],
  pattern: [
    'SOURCE "/ecs/jobs" | pattern @message | limit 1',
    [{ '@pattern': 'ERROR job <*> failed', '@ratio': 0.5, '@sampleCount': 2, '@severityLabel': 'Error' }],
  ],
  aggregates: [
    `${WEB} fields host | stats count(ok) as n, count_distinct(user.name) as users, countDistinct(level) as levels, sum(ms) as sum, avg(ms) as avg,
      min(ms) as min, max(ms) as max, max(user.name) as name, round(stddev(ms), 3) as sd, pct(ms, 75) as p75, pct(ms, 76) as p76, pct(ms, 0) as p0, median(ms) as mid,
      earliest(host) as first, latest(host) as last, sortsFirst(host) as low, max - min as range, max(@timestamp) as end, max(order) = 9007199254740993 as exact`,
    [
      {
        n: 2,
        users: 3,
        levels: 2,
        sum: 160,
        avg: 40,
        min: 10,
        max: 100,
        name: 'bob',
        sd: 40.825,
        p75: 30,
        p76: 100,
        p0: 10,
        mid: 20,
        first: 'a10',
        last: 7,
        low: 'a2',
        range: 90,
        end: iso('10:01'),
        exact: 1,
      },
    ],
  ],
  'a condition counts as 1 or 0': [`${WEB} stats sum(status >= 500) / count(*) * 100 as share`, [{ share: 40 }]],
  bins: [
    `${WEB} stats count(*) by bin(5m)`,
    [
      ['09:30', 2],
      ['09:35', 2],
      ['10:00', 1],
    ].map(([clock, count]) => ({ 'bin(5m)': iso(clock), 'count(*)': count })),
  ],
  'what follows a stats': [
    `${WEB} stats count(*), sum(ms) as total by level as l, bin(1h) | filter count(*) > 1 | sort @timestamp desc, total desc | display level, total`,
    [
      { level: 'error', total: 50 },
      { level: 'info', total: 10 },
    ],
  ],
  'stats twice': [
    `${WEB} stats sum(ms) as total by bin(5m) as t | stats max(total) as peak, count(*) as bins by dateceil(t, 1h) as hour`,
    [{ hour: iso('10:00'), peak: 100, bins: 3 }],
  ],
  "Lambda's reports": [
    'filter @type = "REPORT" | fields @requestId, @duration, @billedDuration, @initDuration, @memorySize, @maxMemoryUsed, @xrayTraceId, greatest(@initDuration, 0) + @duration as all',
    [
      {
        '@requestId': WARM,
        '@duration': 50,
        '@billedDuration': 50,
        '@memorySize': 128e6,
        '@maxMemoryUsed': 64e6,
        all: 50,
      },
      {
        '@requestId': COLD,
        '@duration': 100.5,
        '@billedDuration': 101,
        '@initDuration': 200,
        '@memorySize': 128e6,
        '@maxMemoryUsed': 64e6,
        '@xrayTraceId': '1-abc-def',
        all: 300.5,
      },
    ],
  ],
  "the first JSON in a Lambda's line": [
    'filter ispresent(amount) | display amount, card.kind',
    [{ amount: 7, 'card.kind': '}' }, { amount: 5 }],
  ],
  'flow logs': [
    'filter logStatus = "OK" | stats sum(bytes) as bytes by srcAddr, interfaceId',
    [{ srcAddr: '10.0.0.5', interfaceId: 'eni-1', bytes: 350 }],
  ],
  'Route 53': [
    'filter responseCode = "NXDOMAIN" | display queryName, resolverIp',
    [{ queryName: 'example.com', resolverIp: '192.0.2.1' }],
  ],
  "a container's line": ['filter kubernetes.pod_name = "p" | display log, log.n', [{ log: '{"n": 1}', 'log.n': 1 }]],
  'maps and lists': [
    'filter ms = "NaN" | fields jsonParse(@message) as m, split("a,b", ",") as parts | display m.roles[0], parts[1], jsonStringify(m.a) as a, jsonArraySize(roles) as n, jsonArrayContains(roles, "admin") as yes, jsonArrayContains(status, "n") as no, jsonParse(status) as none',
    [{ 'm.roles.0': 'admin', 'parts.1': 'b', a: '{"b.c":1}', n: 2, yes: 1, no: 0 }],
  ],
  arithmetic: valuesOf([
    ['1 + 2 * 3 ^ 2', 19],
    ['(ms - 3) / 2', 3.5],
    ['ms % 4', 2],
    ['-ms', -10],
    ['ms / 0'],
    ['host + 1'],
    ['abs(-2)', 2],
    ['ceil(1.2)', 2],
    ['floor(-1.2)', -2],
    ['greatest(1, ms, none)', 10],
    ['least(1, ms)', 1],
    ['round(log(ms * 10), 4)', 4.6052],
    ['log(0)'],
    ['sqrt(16)', 4],
    ['sqrt(-1)'],
    ['round(2.5)', 3],
    ['round(haversine(0, 0, 0, 90))', 10008],
    ['toInt("-2.7")', -2],
    ['toLong(2.7)', 2],
    ['toNumber("1e3")', 1000],
    ['toDouble(host)'],
  ]),
  'general functions': valuesOf([
    ['coalesce(none, host, 1)', 'a10'],
    ['coalesce(none, 0)', 0],
    ['if(ms > 5, "slow", "quick")', 'slow'],
    ['case(ms > 50, 1, ms > 5, 2, 3)', 2],
    ['case(ms > 50, 1)'],
    ['isNumeric(ms)', 1],
    ['isNumeric(host)', 0],
    ['messageSize("é")', 2],
    ['queryStartTime()', T0 - 30 * MINUTE],
    ['queryEndTime()', T0 + 90 * MINUTE],
    ['queryTimeRange()', 120 * MINUTE],
    ['now() > 1700000000 and now() < 17000000000', 1],
  ]),
  strings: valuesOf([
    ['concat(host, "-", none, ms / 4, "-", ms * 10)', 'a10-2.5-100'],
    ['ltrim("xyZxyfooxyZ", "xyZ")', 'fooxyZ'],
    ['rtrim("xyZfooxyxyZ", "xyZ")', 'xyZfoo'],
    ['trim(" a\\n")', 'a'],
    ['strlen("é😀")', 2],
    ['toupper(host)', 'A10'],
    ['tolower("É")', 'é'],
    ['substr("xyZfooxyZ", 3, 3)', 'foo'],
    ['substr(host, 1)', '10'],
    ['replace(host, "1", "\'")', "a'0"],
    [String.raw`regexReplace("a1b2", "(\d)", "<$1$>")`, 'a<1$>b<2$>'],
    ['strcontains(host, "A")', 0],
    ['strcontains(host, "A", true)', 1],
    ['startsWith(host, "a")', 1],
    ['endsWith(host, "1")', 0],
    ['urlencode("a b/é*~")', 'a+b%2F%C3%A9*%7E'],
    ['urldecode("a+b%2F")', 'a b/'],
    ['base64encode("é")', 'w6k='],
    ['base64decode("w6k=")', 'é'],
    ['base64decode("w6k")', 'é'],
    ['base64decode("!")'],
    ['hexToAscii("48656c6c6f")', 'Hello'],
    ['hexToAscii("zz")'],
    ['hexToDec("0xff")', 255],
    ['hexToDec("zz")'],
    ['decToHex(255.9)', '0xff'],
    ['decToHex(-10)', '-0xa'],
  ]),
  times: valuesOf([
    ['bin(7 seconds)', new Date(T0 - (T0 % 7000)).toISOString()],
    ['bin(300s)', iso('09:30')],
    ['datefloor(@timestamp, 1d)', iso('00:00')],
    ['dateceil(@timestamp, 20min)', iso('09:40')],
    ['bin(1w)', '2026-03-09T00:00:00.000Z'],
    ['bin(1mo)', '2026-03-01T00:00:00.000Z'],
    ['dateceil(@timestamp, 1q)', '2026-04-01T00:00:00.000Z'],
    ['bin(1y)', '2026-01-01T00:00:00.000Z'],
    ['fromMillis(1500)', '1970-01-01T00:00:01.500Z'],
    ['fromMillis(1e30)'],
    ['toMillis(@timestamp)', T0],
    ['formatDate(@timestamp, "%Y-%m-%dT%H:%M", "Asia/Tokyo")', '2026-03-14T18:30'],
    ['strftime(@timestamp, "%d %b")', '14 Mar'],
    ['parseDate("2026-03-14 10:30", "yyyy-MM-dd HH:mm", "Europe/Berlin")', T0],
    [`parseDate("2026-03-14T11:30:00.000+02:00", "yyyy-MM-dd'T'HH:mm:ss.SSSXXX")`, T0],
    ['parseDate(host, "yyyy")'],
  ]),
  addresses: valuesOf([
    ['isValidIp("::1")', 1],
    ['isValidIp(host)', 0],
    ['isValidIpV4("10.0.0.256")', 0],
    ['isValidIpV4("10.0.0.25")', 1],
    ['isValidIpV6("1::2::3")', 0],
    ['isValidIpV6("1:2:3")', 0],
    ['isValidIpV6("::ffff:1.2.3.4")', 1],
    ['isIpInSubnet("10.0.15.255", "10.0.0.0/20")', 1],
    ['isIpv4InSubnet("10.0.16.0", "10.0.0.0/20")', 0],
    ['isIpv6InSubnet("2001:DB8:7fff::", "2001:db8::/33")', 1],
    ['isIpInSubnet("2001:db8:8000::1", "2001:db8::/33")', 0],
    ['ipv4ToNumber("1.0.1.2")', 16777474],
    ['isPrivateIP("172.31.0.1")', 1],
    ['isPublicIP("8.8.8.8")', 1],
    ['isPublicIP("fe80::1")', 0],
    ['isReservedIP("127.0.0.1")', 1],
  ]),
};

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
