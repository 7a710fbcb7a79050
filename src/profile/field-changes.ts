import { Field } from './field-tree.js';
import { fieldsIn } from './profile.js';
import { settled } from './records.js';

/** A field that is missing has gone if most events had it, or if so many should have had it by now. */
const EXPECTED = 5;

export interface FieldChange {
  change: 'new' | 'gone' | 'type';
  path: string;
  /** Its types in the range, and in the baseline. */
  types: string[];
  before: string[];
  /** The events that have it, or had it. */
  events: number;
}

const fieldsOf = (root: Field) => new Map(Array.from(fieldsIn(settled(root), ''), (field) => [field.path, field]));

/** Neither a mask nor a null says anything of the type, and 1 and 1.5 are both numbers. */
const kindsOf = (types: string[]) =>
  types
    .filter((type) => !['masked', 'null', 'unknown'].includes(type))
    .map((type) => (type === 'integer' ? 'number' : type));

/** Whether one side cannot show a path: what holds it is masked there, or has keys that are data. */
function isHiddenIn(fields: ReturnType<typeof fieldsOf>, path: string): boolean {
  return Array.from(path.matchAll(/[.[]/g), ({ index }) => path.slice(0, index)).some((parent) => {
    const types = fields.get(parent)?.types ?? [];
    const isOfRecord = fields.has(`${parent}.*`) !== path.startsWith(`${parent}.*`);
    return types.includes('masked') || (types.includes('object') && isOfRecord);
  });
}

export function fieldChanges(rootBefore = new Field(), rootNow = new Field()): FieldChange[] {
  const [earlier, later] = [fieldsOf(rootBefore), fieldsOf(rootNow)];
  const arrived = [...later.values()].flatMap(({ path, types, events }): FieldChange[] => {
    const before = earlier.get(path)?.types;
    if (!before) return isHiddenIn(earlier, path) ? [] : [{ change: 'new', path, types, before: [], events }];
    const known = kindsOf(before);
    const isOther = known.length > 0 && kindsOf(types).some((kind) => !known.includes(kind));
    return isOther ? [{ change: 'type', path, types, before, events }] : [];
  });
  const gone = [...earlier.values()].flatMap(({ path, types, events }): FieldChange[] => {
    const share = events / rootBefore.events;
    const isMissed = share > 1 / 2 || share * rootNow.events >= EXPECTED;
    return later.has(path) || !isMissed || isHiddenIn(later, path)
      ? []
      : [{ change: 'gone', path, types: [], before: types, events }];
  });
  return [...arrived, ...gone];
}
