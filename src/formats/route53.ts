import { ISO_TIME, objectOf, type Parser, stringMember } from './parser.js';

const FIELDS = {
  version: String.raw`1\.\d`,
  query_timestamp: ISO_TIME,
  hosted_zone_id: 'Z[A-Z0-9]+',
  query_name: String.raw`\S+`,
  query_type: '[A-Z0-9]+',
  rcode: '[A-Za-z]+',
  protocol: 'UDP|TCP',
  edge_location: String.raw`[\w-]+`,
  resolver_ip: String.raw`[\da-fA-F.:]+`,
  client_subnet: String.raw`-|[\da-fA-F.:]+/\d+`,
};
const LINE = new RegExp(`^(${Object.values(FIELDS).join(') (')})\\s*$`);

/** Route 53's public query log. The Resolver's query log is JSON, and these names follow it. */
export const parseRoute53: Parser = (message) => {
  const match = LINE.exec(message);
  if (!match) return undefined;
  const members = Object.keys(FIELDS).map((key, index) => stringMember(key, match[index + 1]));
  return { format: 'route53', data: objectOf(members.join('')) };
};
