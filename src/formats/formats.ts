import { MIB } from '../base/limits.js';
import { type JsonDocument, readDocument } from '../json/document.js';
import { parseAccessLog } from './access-log.js';
import { parseApiGateway } from './api-gateway.js';
import { DELIVERED_TEXT, type DeliveredText } from './delivered.js';
import { fromFluentBit } from './fluent-bit.js';
import { levelInHeader } from './header.js';
import { fromDocument, parseJsonArray, parseJsonMessage, parseWithNonNumbers } from './json.js';
import { parseLambdaLine } from './lambda.js';
import { fromPlatformEvent } from './lambda-platform.js';
import { parseLogfmt } from './logfmt.js';
import { parseMysqlAudit } from './mysql-audit.js';
import { parseMysqlSlow } from './mysql-slow.js';
import { parseOpenSearchSlow } from './opensearch-slow.js';
import type { Parsed, Parser } from './parser.js';
import { parsePostgres } from './postgres.js';
import { parseRoute53 } from './route53.js';

/** Gives every message a format: `text`, if no other. */
export type Parse = (message: string) => Parsed;

const deliveredParsers = Object.entries(DELIVERED_TEXT).map(([name, { parse }]) => [name, parse]);

/** Tried in this order on a message that is no JSON object. */
const LINE_PARSERS = {
  'json-array': parseJsonArray,
  lambda: parseLambdaLine,
  'api-gateway': parseApiGateway,
  'access-log': parseAccessLog,
  postgres: parsePostgres,
  'mysql-slow': parseMysqlSlow,
  'mysql-audit': parseMysqlAudit,
  'opensearch-slow': parseOpenSearchSlow,
  route53: parseRoute53,
  ...(Object.fromEntries(deliveredParsers) as Record<keyof typeof DELIVERED_TEXT, Parser>),
  logfmt: parseLogfmt,
} satisfies Record<string, Parser>;
const AUTOMATIC = Object.values(LINE_PARSERS);

/** A JSON message needs both keys of one of these pairs to be anything but `json`, or to have its request id below the top. The fast path relies on that. */
export const WRAPPER_KEYS = [
  ['type', 'record'],
  ['log', 'kubernetes'],
  ['log', 'stream'],
  ['log', 'source'],
  ['message', 'logtag'],
  ['spans', 'level'],
];

// Twice CloudWatch's limit for an event. Far past it, a pattern's backtracking stack would overflow.
export const MAX_LINE = 2 * MIB;

const asText: Parse = (message) => ({ format: 'text', level: levelInHeader(message) });

function parseLine(message: string): Parsed {
  if (message.length > MAX_LINE) return asText(message);
  for (const parser of AUTOMATIC) {
    const parsed = parser(message);
    if (parsed) return parsed;
  }
  return asText(message);
}

const fromContainer = (document: JsonDocument) =>
  fromFluentBit(document, (line) => parseJsonMessage(line) ?? parseLine(line));

export const parseAutomatically: Parse = (message) => {
  const document = readDocument(message);
  return document
    ? (fromPlatformEvent(document) ?? fromContainer(document) ?? fromDocument(document))
    : (parseWithNonNumbers(message) ?? parseLine(message));
};

const ofJson =
  (read: (document: JsonDocument) => Parsed | undefined): Parser =>
  (message) => {
    const document = readDocument(message);
    return document && read(document);
  };

/** The parsers that a rule can name. */
export const PARSERS = {
  ...LINE_PARSERS,
  lambda: (message) => ofJson(fromPlatformEvent)(message) ?? parseLambdaLine(message),
  json: parseJsonMessage,
  'fluent-bit': ofJson(fromContainer),
  text: asText,
} satisfies Record<string, Parser>;

export type ParserName = keyof typeof PARSERS;

/** What a row's `format` can be. */
export type Format = ParserName | 'regex';
export const FORMATS = [...Object.keys(PARSERS), 'regex'];

/** Tries these parsers in order, and no others. */
export function parseFirstOf(parsers: (Parser | 'auto')[]): Parse {
  if (parsers[0] === 'auto') return parseAutomatically;
  return (message) => {
    for (const parser of parsers) {
      if (parser === 'auto') return parseAutomatically(message);
      const parsed = (message.length <= MAX_LINE || parser === parseJsonMessage) && parser(message);
      if (parsed) return { ...parsed, byNamedParser: true };
    }
    return asText(message);
  };
}

const MAX_LAYOUTS = 64;

/** Files that were joined may have lines of another layout than their header's, such as a Transit Gateway's. */
const orElse =
  (first: Parser, second?: Parser): Parser =>
  (message) =>
    first(message) ?? second?.(message);

/**
 * Parses the lines of delivered files. A layout is a format's name, and after a space any fields of the file's header.
 * It goes with each event as text, so that a dead letter can keep it. A line that does not fit it is text.
 */
export function layoutParser(): (layout: string, message: string) => Parsed {
  const formats = new Map<string, DeliveredText>(Object.entries(DELIVERED_TEXT));
  const known = new Map<string, Parser | undefined>();
  return (layout, message) => {
    if (!known.has(layout)) {
      const [name = ''] = layout.split(' ', 1);
      const { header, parse } = formats.get(name) ?? {};
      if (known.size === MAX_LAYOUTS) known.clear();
      known.set(layout, header && layout !== name ? orElse(header.parser(layout.slice(name.length)), parse) : parse);
    }
    return (message.length <= MAX_LINE && known.get(layout)?.(message)) || asText(message);
  };
}
