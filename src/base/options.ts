import * as z from 'zod';
import { UsageError } from './errors.js';
import { suggest } from './suggest.js';

/** An object of options, in which an unknown one is an error with a suggestion. */
export const options = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== 'unrecognized_keys') return undefined;
      return issue.keys.map((key) => `there is no option "${key}". ${suggest(key, Object.keys(shape))}`).join(' ');
    },
  });

/** One of some words, in which another is an error with a suggestion. */
export const oneOf = <const Word extends string>(words: readonly Word[]) =>
  z.enum(words, { error: ({ input }) => `"${String(input)}" is not known here. ${suggest(String(input), words)}` });

/** One value or an array of them, as an array. */
export const oneOrMore = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item).min(1));

/** A transform whose `UsageError` is reported with the option's path. */
export const compiled =
  <In, Out>(compile: (value: In) => Out) =>
  (value: In, context: z.RefinementCtx): Out => {
    try {
      return compile(value);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      context.addIssue({ code: 'custom', message: error.message });
      return z.NEVER;
    }
  };

const optionPath = (path: PropertyKey[]) =>
  path.map((key, index) => (typeof key === 'number' ? `[${key}]` : `${index ? '.' : ''}${String(key)}`)).join('');

/** Checks options, and reports each mistake with its path, such as `rules[0].match.logGroup`. */
export function checkOptions<Schema extends z.ZodType>(schema: Schema, given: unknown): z.output<Schema> {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const mistakes = result.error.issues.map(({ path, message }) =>
    path.length ? `${optionPath(path)}: ${message}` : message,
  );
  throw new UsageError(mistakes.join('\n'));
}

/** An option with several forms. Unlike a union's, its error is that of the form that was meant. */
export const byForm = <Out>(choose: (value: unknown) => z.ZodType<Out>) =>
  z.unknown().transform((value, context): Out => {
    const result = choose(value).safeParse(value);
    for (const { path, message } of result.error?.issues ?? []) context.addIssue({ code: 'custom', path, message });
    return result.success ? result.data : z.NEVER;
  });
