import { number } from '../base/text.js';
import { parseExpression, parseField, parseList, parseLiteral } from './parse-expression.js';
import { Scanner } from './scanner.js';
import { type Command, type Field, type Named, quotedText, refuse } from './syntax.js';

/** AWS's own limit. */
const MAX_LENGTH = 10_000;

/** What to use in place of a command that is not supported. */
const INSTEAD = new Map([
  ['anomaly', 'logweir profile --baseline shows what is new or more frequent.'],
  ['diff', 'logweir profile --baseline compares a range with the one before it.'],
  ['unmask', 'The lake holds what was delivered, and nothing that a mask has hidden.'],
  ['unnest', 'Name an element, as in items.0.sku, or use SQL with logweir query.'],
  ...['join', 'lookup', 'select'].map((word) => [word, 'Use SQL with logweir query.'] as const),
]);

const aliasIn = (input: Scanner) => parseField(input).keys.join('.');

const items = (input: Scanner): Named[] =>
  parseList(input, () => {
    const { at } = input;
    const expression = parseExpression(input);
    const name = expression.type === 'field' ? expression.keys.join('.') : input.since(at).text;
    return { expression, name: input.word('as') ? aliasIn(input) : name };
  });

function source(input: Scanner): Command {
  const texts = () => parseList(input, () => quotedText(parseLiteral(input) ?? input.expected('a text in quotes')));
  const chosen: Command = { type: 'source', names: [], prefixes: [], accounts: [] };
  if (!input.take(/logGroups\s*\(/iy)) chosen.names = texts();
  else {
    while (!input.take(/\)/y)) {
      const key = input.take(/(?:namePrefix|accountIdentifiers?)\s*:\s*\[/iy);
      if (!key) input.expected('namePrefix: […] or accountIdentifier: […], which are all that the lake knows');
      chosen[/^n/i.test(key) ? 'prefixes' : 'accounts'] = texts();
      input.take(/\]\s*,?/y) ?? input.expected(']');
    }
  }
  return input.peek(/(?:start|end)\s*=/iy) ? refuse(input.next, 'give the range as --since and --until') : chosen;
}

const COMMANDS: Record<string, (input: Scanner) => Command> = {
  fields: (input) => ({ type: 'fields', items: items(input) }),
  display: (input) => ({ type: 'display', items: items(input) }),
  dedup: (input) => ({ type: 'dedup', items: items(input) }),
  filter: (input) => ({ type: 'filter', expression: parseExpression(input) }),
  filterindex: (input) => ({ type: 'filter', expression: parseExpression(input) }),
  pattern: (input) => ({ type: 'pattern', expression: parseExpression(input) }),
  stats: (input) => ({ type: 'stats', items: items(input), by: input.word('by') ? items(input) : [] }),
  sort(input) {
    input.word('by');
    const key = () => ({ expression: parseExpression(input), isDescending: input.word('asc|desc') === 'desc' });
    return { type: 'sort', keys: parseList(input, key) };
  },
  limit(input) {
    input.word('any');
    return { type: 'limit', count: Number(input.word(String.raw`\d{1,15}`) ?? input.expected('a whole number')) };
  },
  parse(input) {
    const message: Field = { ...input.next, type: 'field', keys: ['@message'] };
    const isCall = input.peek(/\w+\(/y);
    const field = input.peek(/["'/]/y) ? message : isCall ? parseExpression(input) : parseField(input);
    const pattern = parseLiteral(input) ?? input.expected('a text with * in quotes, or a /pattern/');
    const names = input.word('as') ? parseList(input, () => aliasIn(input)) : [];
    return { type: 'parse', input: field, pattern, names };
  },
  source,
};

export function parseQuery(query: string): Command[] {
  if (query.length > MAX_LENGTH)
    refuse({ at: MAX_LENGTH, text: '' }, `a query has at most ${number(MAX_LENGTH)} characters`);
  if (query.includes('\0')) refuse({ at: query.indexOf('\0'), text: '' }, 'a query cannot hold a NUL character');
  const input = new Scanner(query.toWellFormed());
  const commands: Command[] = [];
  while (input.next.text !== '' || commands.length === 0) {
    if (input.take(/\|/y)) continue;
    const [{ next }, names] = [input, Object.keys(COMMANDS)];
    const instead = INSTEAD.get(next.text.toLowerCase());
    if (instead) refuse(next, `${next.text} is not supported. ${instead}`);
    const parse = COMMANDS[input.word(names.join('|')) ?? ''] ?? input.expected(`a command (${names.join(', ')})`);
    commands.push(parse(input));
    if (!input.peek(/\||$/y)) input.expected('| before the next command');
  }
  return commands;
}
