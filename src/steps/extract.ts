import { UsageError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import { MAX_LINE, PARSERS, type ParserName } from '../formats/formats.js';
import { dataOf, type Parser } from '../formats/parser.js';
import { regexParser } from '../formats/regex.js';
import { type Path, parsePlainPath, valueAt } from '../json/path.js';
import { withData } from './message-state.js';
import { type BuiltInStep, defineStep } from './step.js';

function parserOf(pattern: RegExp | ParserName): Parser {
  if (pattern instanceof RegExp) return regexParser(pattern, { anywhere: true });
  if (Object.hasOwn(PARSERS, pattern)) return PARSERS[pattern];
  throw new UsageError(`extract knows no format "${pattern}". ${suggest(String(pattern), Object.keys(PARSERS))}`);
}

/**
 * Makes top-level fields of the text in a field: of a pattern's named groups, or of what a format's parser finds. They go
 * over any that are there. An event whose text does not match passes as it is.
 */
export function extract(path: Path, pattern: RegExp | ParserName): BuiltInStep {
  const [keys, parse] = [parsePlainPath(path), parserOf(pattern)];
  return defineStep({
    name: 'extract',
    given: pattern,
    paths: [path],
    hides: 'possibly',
    run(event, budget) {
      const text = valueAt(event.data, keys);
      if (typeof text !== 'string' || text.length > MAX_LINE) return event;
      budget.spendOn(text);
      budget.spendOnPath(event.data, keys);
      const parsed = parse(text);
      if (!parsed) return event;
      const extracted = withData(event, { ...event.data, ...dataOf(parsed) });
      extracted.level = parsed.level ?? event.level;
      extracted.requestId ??= parsed.requestId;
      return extracted;
    },
  });
}
