import { levelNamed } from './level.js';
import { INTEGER, NUMBER, numberMember, objectOf, type Parser, stringMember } from './parser.js';

// RDS fixes log_line_prefix at %t:%r:%u@%d:[%p]: which is time, remote host, user, database and process.
const PREFIX = new RegExp(
  [
    String.raw`^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{1,6})? [A-Z\d+-]{1,6})`,
    String.raw`(?:(\[local\])|([\w.:-]{1,255})\((${INTEGER})\))?`,
    String.raw`([^:\n]{0,64})@([^:@\n]{0,64})`,
    String.raw`\[(${INTEGER})\]`,
    ' ?([A-Z]{3,9})[1-5]?',
    ' {1,2}',
  ].join(':'),
);
const TIMED = new RegExp(String.raw`^(?:duration: (${NUMBER}) ms\s{0,2})?(?:(statement|execute [^:\n]{1,64}): )?`);

export const parsePostgres: Parser = (message) => {
  const match = PREFIX.exec(message);
  if (!match) return undefined;
  const [prefix, time, local, host, port, user, database, pid, severity = ''] = match;
  const body = message.slice(prefix.length);
  const [lead = '', duration, statement] = TIMED.exec(body) ?? [];
  const members = [
    stringMember('time', time),
    stringMember('host', local ?? host),
    numberMember('port', port),
    stringMember('user', user),
    stringMember('database', database),
    numberMember('pid', pid),
    stringMember('severity', severity),
    numberMember('duration_ms', duration),
    stringMember(statement || severity === 'STATEMENT' ? 'statement' : 'message', body.slice(lead.length).trimEnd()),
  ];
  return {
    format: 'postgres',
    level: severity === 'LOG' ? 'info' : levelNamed(severity),
    data: objectOf(members.join('')),
  };
};
