import { formatPath, valueAt } from '../json/path.js';
import { type JsonObject, kindOf } from '../json/value.js';

// Puts what a schema has found into words.

export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}

const MAX_ISSUES = 3;
const MAX_EXPECTED = 120;
const MAX_DEPTH = 40;

const keysOf = ({ path = [] }: Issue) => path.map((segment) => (typeof segment === 'object' ? segment.key : segment));

export function listOfIssues(issues: readonly Issue[], say: (issue: Issue) => string): string {
  const more = issues.length > MAX_ISSUES ? `; and ${issues.length - MAX_ISSUES} more` : '';
  return issues.slice(0, MAX_ISSUES).map(say).join('; ') + more;
}

/** For a dead letter, which holds the whole event anyway. */
export function issueText(issue: Issue): string {
  const hint = issue.message.endsWith('received bigint') ? '; integer() takes one of any size' : '';
  return `${formatPath(keysOf(issue))}: ${issue.message}${hint}`;
}

/** The members that zod, Valibot and ArkType give an issue from the schema alone. Its `message` may quote the event. */
type Details = Partial<Record<string, unknown>> & { params?: { expected?: unknown } };

const oneOf = (values: unknown) => Array.isArray(values) && `one of ${values.map(String).join(', ')}`;
const limit = (words: string, bound: unknown, { origin, type }: Details) =>
  `${['string', 'array'].includes(String(origin ?? type)) ? 'a length of ' : ''}${words} ${bound}`;

const EXPECTED: Record<string, (issue: Details) => unknown> = {
  invalid_value: ({ values }) => oneOf(values),
  invalid_enum_value: ({ options }) => oneOf(options),
  too_small: (issue) => limit(issue.inclusive === false ? 'more than' : 'at least', issue.minimum, issue),
  too_big: (issue) => limit(issue.inclusive === false ? 'less than' : 'at most', issue.maximum, issue),
  invalid_format: ({ format, pattern }) => (format === 'regex' ? `a match of ${pattern}` : `the format ${format}`),
  invalid_string: ({ validation }) => typeof validation === 'string' && `the format ${validation}`,
  not_multiple_of: ({ divisor, multipleOf }) => `a multiple of ${divisor ?? multipleOf}`,
  unrecognized_keys: () => 'no other keys',
  invalid_union: () => 'one of the forms of its union',
};

/** The keys that a schema of zod or Valibot names. */
function namedKeys(schema: unknown, keys = new Set<string>(), seen = new Set<unknown>(), depth = 0): Set<string> {
  if (typeof schema !== 'object' || schema === null || seen.has(schema) || depth > MAX_DEPTH) return keys;
  seen.add(schema);
  const definition = Reflect.get(schema, '_zod')?.def ?? Reflect.get(schema, '_def') ?? schema;
  for (const [name, given] of Object.entries(definition)) {
    const value = typeof given === 'function' && (name === 'shape' || name === 'getter') ? given() : given;
    if (name === 'shape' || name === 'entries') for (const key of Object.keys(value ?? {})) keys.add(key);
    namedKeys(value, keys, seen, depth + 1);
  }
  return keys;
}

/** For a row: a path and what was expected, with nothing from the event but the kind of its value. */
export function issueWithoutValues(schema: object): (issue: Issue, data: JsonObject) => string {
  let named: Set<string> | undefined;
  // The keys of a record are data. Of another library's schema, only their look tells.
  const isSafe = (key: string) => {
    named ??= namedKeys(schema);
    return named.size > 0 || '_zod' in schema ? named.has(key) : /^[A-Za-z_]{1,40}$/.test(key);
  };
  return (issue, data) => {
    const [keys, details]: [PropertyKey[], Details] = [keysOf(issue), { ...issue }];
    const shown = keys.map((key) => (typeof key === 'number' || isSafe(String(key)) ? key : '*'));
    const expected =
      EXPECTED[String(details.code)]?.(details) || details.params?.expected || Reflect.get(issue, 'expected');
    const what = typeof expected === 'string' ? expected.slice(0, MAX_EXPECTED) : "what the schema's own test asks";
    return `${formatPath(shown).replaceAll('["*"]', '.*').replace(/^\./, '')}: expected ${what}, found ${kindOf(valueAt(data, keys.map(String)))}`;
  };
}
