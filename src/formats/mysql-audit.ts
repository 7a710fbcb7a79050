import { INTEGER, numberMember, objectOf, type Parser, stringMember } from './parser.js';

const { raw } = String;
const NAME = raw`([^,\n]{0,255})`;
/** Aurora writes microseconds, and RDS a date and a time. */
const HEAD = new RegExp(
  raw`^(\d{16}|\d{8} \d\d:\d\d:\d\d),${NAME},${NAME},${NAME},(${INTEGER}),(${INTEGER}),([A-Z_]{4,32}),${NAME},`,
);
/** MySQL 8 appends the kind of connection, and newer releases more. */
const TAIL = new RegExp(raw`,(-?${INTEGER})?((?:,[\w./ -]{0,32}){0,3})\s{0,8}$`);
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

/** An entry of the audit log of Aurora MySQL, or of the MariaDB audit plugin that RDS uses. */
export const parseMysqlAudit: Parser = (message) => {
  const [head, time, serverHost, user, host, connection, query, operation, database] = HEAD.exec(message) ?? [];
  if (head === undefined) return undefined;
  const rest = message.slice(head.length);
  const end = rest.startsWith("'") ? rest.lastIndexOf("'") + 1 : rest.search(/,|$/);
  const tail = TAIL.exec(rest.slice(end, end + 160));
  if ((end === 1 && rest.startsWith("'")) || tail?.index !== 0 || tail[0].length !== rest.length - end)
    return undefined;
  const object = rest.startsWith("'")
    ? rest.slice(1, end - 1).replace(/\\(.)/gs, (_, character) => ESCAPES[character] ?? character)
    : rest.slice(0, end);
  const members = [
    ...Object.entries({ time, server_host: serverHost, user, host }).map(([key, text]) => stringMember(key, text)),
    numberMember('connection_id', connection) + numberMember('query_id', query),
    ...Object.entries({ operation, database, object }).map(([key, text]) => stringMember(key, text)),
    numberMember('return_code', tail[1]) + stringMember('connection_type', tail[2]?.split(',')[1]),
  ];
  return { format: 'mysql-audit', data: objectOf(members.join('')) };
};
