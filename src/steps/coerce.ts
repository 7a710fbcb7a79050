import { UsageError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import { CONVERSIONS, type ValueType } from '../json/convert.js';
import type { Path } from '../json/path.js';
import type { Json } from '../json/value.js';
import { editAt, editData, spliceBy } from './edit.js';
import { type BuiltInStep, defineStep } from './step.js';

/** Converts fields without rounding: `coerce({ id: 'integer' })`. `null` stays; what does not convert is an error. */
export function coerce(types: Record<Path, ValueType>): BuiltInStep {
  const changes = Object.entries(types).map(([path, type]) => {
    if (!Object.hasOwn(CONVERSIONS, type)) {
      throw new UsageError(`coerce knows no type "${type}". ${suggest(String(type), Object.keys(CONVERSIONS))}`);
    }
    const change = (value: Json) => {
      const converted = value === null ? null : CONVERSIONS[type](value);
      if (converted === undefined) throw new TypeError(`is not ${type === 'integer' ? 'an' : 'a'} ${type}`);
      return converted;
    };
    return [path, change] as const;
  });
  return defineStep({
    name: 'coerce',
    given: types,
    paths: Object.keys(types),
    hides: 'never',
    splices: changes.map((given) => spliceBy(...given)),
    run: editData(...changes.map((given) => editAt(...given))),
  });
}
