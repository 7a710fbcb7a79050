import { levelNamed } from './level.js';
import { INTEGER, numberMember, objectOf, type Parser, stringMember } from './parser.js';

const { raw } = String;
const WORD = raw`([^[\]\n]{1,255})`;
const HEAD = new RegExp(
  raw`^\[(\d{4}-\d\d-\d\d[T ][\d:,.]{8,16})\]\[([A-Z]{4,5}) ?\]\[(?:index\.(?:search|indexing)\.slowlog|i\.[si]\.s)\.(query|fetch|index) *\]` +
    raw` ?\[${WORD}\] \[([^[\]/\n]{1,255})(?:/[\w-]{1,64})?\](?:\[(${INTEGER})\])? took\[[\w.]{1,32}\], took_millis\[(${INTEGER})\]`,
);
const FIELD = / ?, ([a-z_]{1,32})\[([^[\]\n]{0,512})\]/y;
const NUMERIC = new RegExp(`^(${INTEGER})(?:\\+? hits)?$`);
const SOURCE = / ?, source\[/y;
/** What may follow the source, which is JSON that the server may have cut short. */
const END = /\](?:, id\[[^[\]\n]{0,512}\])?,?\s{0,8}$/;

/** An entry of the search or indexing slow log of OpenSearch or Elasticsearch. */
export const parseOpenSearchSlow: Parser = (message) => {
  const [head, time, level = '', phase, node, index, shard, duration] = HEAD.exec(message) ?? [];
  if (head === undefined) return undefined;
  let members = Object.entries({ time, phase, node, index })
    .map(([key, text]) => stringMember(key, text))
    .join('');
  members += numberMember('shard', shard) + numberMember('duration_ms', duration);
  for (let at = head.length; ; at = FIELD.lastIndex) {
    FIELD.lastIndex = SOURCE.lastIndex = at;
    if (SOURCE.test(message)) {
      const rest = message.slice(SOURCE.lastIndex);
      members += stringMember('source', rest.slice(0, rest.length - (END.exec(rest.slice(-600))?.[0].length ?? 0)));
      break;
    }
    const [, key, value = ''] = FIELD.exec(message) ?? [];
    if (key === undefined || members.includes(`,"${key}":`)) break;
    const number = key.startsWith('total_') ? NUMERIC.exec(value)?.[1] : undefined;
    members += number ? numberMember(key, number) : stringMember(key, value);
  }
  return { format: 'opensearch-slow', level: levelNamed(level), data: objectOf(members) };
};
