import type { SchemaElement } from 'hyparquet';
import type { ValueType } from '../../../json/convert.js';
import type { TypedColumn } from '../../../pipeline/promote.js';
import { isPromoted } from '../../../rows/layout.js';

const TYPES = {
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  integer: { type: 'INT64' },
  number: { type: 'DOUBLE' },
  boolean: { type: 'BOOLEAN' },
  timestamp: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
} as const;

export type Element = SchemaElement & Required<Pick<SchemaElement, 'type'>>;

export const elementOf = (name: string, type: ValueType | 'timestamp' = 'string'): Element => ({
  name,
  repetition_type: 'OPTIONAL',
  ...TYPES[type],
});

export const promotedIn = (elements: SchemaElement[]): TypedColumn[] =>
  elements
    .filter(({ name }) => isPromoted(name))
    .map(({ name, type }) => ({
      name,
      type: (['integer', 'number', 'boolean'] as const).find((key) => TYPES[key].type === type) ?? 'string',
    }));
