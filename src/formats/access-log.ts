import { INTEGER, numberMember, objectOf, type Parser, QUOTED, stringMember } from './parser.js';

const TIME = String.raw`\d\d/[A-Z][a-z]{2}/\d{4}:\d\d:\d\d:\d\d [+-]\d{4}`;
const LINE = new RegExp(
  String.raw`^([\w.:-]{1,255}) (\S+) (\S+) \[(${TIME})\] ${QUOTED} ([1-9]\d\d) (-|${INTEGER})(?: ${QUOTED} ${QUOTED}(?: ${QUOTED})?)?\s*$`,
);
const REQUEST = /^([A-Z]+) (\S+)(?: (HTTP\/[\d.]+))?$/;

/** The common and combined log formats, and the latter with the X-Forwarded-For that nginx adds by default. */
export const parseAccessLog: Parser = (message) => {
  const match = LINE.exec(message);
  if (!match) return undefined;
  const [, client, ident, user, time, request = '', status, bytes, referer, agent, forwardedFor] = match;
  const [, method, path, protocol] = REQUEST.exec(request) ?? [];
  const members = [
    stringMember('client', client),
    stringMember('ident', ident),
    stringMember('user', user),
    stringMember('time', time),
    stringMember('method', method),
    stringMember('path', path),
    stringMember('protocol', protocol),
    stringMember('request', method ? undefined : request),
    numberMember('status', status),
    numberMember('bytes', bytes),
    stringMember('referer', referer),
    stringMember('user_agent', agent),
    stringMember('forwarded_for', forwardedFor),
  ];
  return { format: 'access-log', data: objectOf(members.join('')) };
};
