import { $ZodType } from 'zod/v4/core';
import { digestOf } from '../base/digest.js';
import { definitionsOf } from '../steps/step.js';
import type { Config } from './config.js';

/** Far deeper than any config, but a schema's getters could go on for ever. */
const MAX_DEPTH = 40;

/** Changes with a config's options, its steps' arguments and its functions' text. It cannot see what a function refers to. */
export function configDigest(config: Config): string {
  const [parts, seen]: [string[], Set<unknown>] = [[], new Set()];
  function visit(value: unknown, depth: number): void {
    const isContainer = typeof value === 'object' && value !== null && !(value instanceof RegExp);
    if (seen.has(value) || depth > MAX_DEPTH) return;
    if (!isContainer) parts.push(`${typeof value} ${String(value)}`);
    if (!isContainer && typeof value !== 'function') return;
    seen.add(value);
    for (const [key, item] of Object.entries(definitionsOf(value) ?? schemaDefinitionOf(value) ?? value)) {
      parts.push(key);
      visit(item, depth + 1);
    }
  }
  visit(config, 0);
  return digestOf(parts);
}

/** A zod schema's other members come and go as it is used. */
const schemaDefinitionOf = (value: object) => (value instanceof $ZodType ? value._zod.def : undefined);
