import { plural } from '../base/text.js';
import type { SettledField } from './records.js';
import { LINE_WIDTH, nameGiver, pascalCase, propertyName, widthOf } from './source-text.js';

// Writes zod schemas for fields. Each object gets a constant of its own, so that no schema is nested deeper than a line.

const MAX_MEMBERS = 40;
/** For one log group. The keys that are left out pass as new ones do. */
const MAX_PROPERTIES = 200;
const MAX_KEY_WIDTH = 60;
const UNKNOWN = 'z.unknown()';

/** zod would find these in every object, and the linter takes `then` for a promise's. */
const canBeListed = (key: string) =>
  !(key in Object.prototype) && key !== 'then' && widthOf(propertyName(key)) <= MAX_KEY_WIDTH;

function modifierOf(isNullable: boolean, isOptional: boolean): string {
  if (isNullable) return isOptional ? '.nullish()' : '.nullable()';
  return isOptional ? '.optional()' : '';
}

/** A field as it was logged, and the same as the config's rules leave it. Only keys that both have are named. */
interface FieldContext {
  field: SettledField;
  shown: SettledField | undefined;
  /** For a constant, if it needs one. */
  name: string;
}

/** The members that are worth a line: the most frequent, and the shallowest of those. */
function membersToList(root: SettledField): Set<SettledField> {
  const all: SettledField[] = [];
  const queue = [root];
  for (const { members, otherMembers, elements } of queue) {
    const named = [...members.values()].sort((a, b) => b.events - a.events).slice(0, MAX_MEMBERS);
    all.push(...named);
    queue.push(...named, ...[otherMembers ?? [], elements ?? []].flat());
  }
  return new Set(all.sort((a, b) => b.events - a.events).slice(0, MAX_PROPERTIES));
}

export class ZodSource {
  /** Each comes after those that it uses. */
  readonly declarations: string[] = [];
  usesInteger = false;
  readonly #giveName = nameGiver();
  readonly #nameOfSource = new Map<string, string>();
  #listed = new Set<SettledField>();
  #prefix = '';

  /** Declares the schema of a log group's events, and gives its name. */
  declareEvent(prefix: string, field: SettledField, shown: SettledField): string {
    [this.#prefix, this.#listed] = [prefix, membersToList(field)];
    this.#nameOfSource.clear();
    return this.#declare(`${prefix}Event`, this.#object({ field, shown, name: prefix }));
  }

  #declare(wanted: string, source: string): string {
    const name = this.#nameOfSource.get(source) ?? this.#giveName(wanted);
    if (!this.#nameOfSource.has(source)) this.declarations.push(`const ${name} = ${source};`);
    this.#nameOfSource.set(source, name);
    return name;
  }

  /** The source itself if it is short, and otherwise the name of a constant. */
  #short(name: string, source: string, width = 48): string {
    return source.length <= width && !source.includes('\n') ? source : this.#declare(name, source);
  }

  #object({ field, shown, name }: FieldContext): string {
    const members = [...field.members].filter(([key]) => canBeListed(key) && shown?.members.has(key));
    const listed = members.filter(([, member]) => this.#listed.has(member));
    const lines = listed.map(([key, member]) => {
      const own = pascalCase(key) || 'Field';
      const place = {
        field: member,
        shown: shown?.members.get(key),
        name: (name.length + own.length > 32 ? this.#prefix : name) + own,
      };
      const start = `  ${propertyName(key)}: `;
      return `${start}${this.#value(place, member.isOptional, LINE_WIDTH - widthOf(start) - '.optional(),'.length)},\n`;
    });
    if (lines.length === 0) return 'z.looseObject({})';
    const more =
      members.length > listed.length
        ? `  // Not checked: ${plural(members.length - listed.length, 'rarer key')}.\n`
        : '';
    return `z.looseObject({\n${lines.join('')}${more}})`;
  }

  #inside({ field, shown, name }: FieldContext, part: 'elements' | 'otherMembers'): string {
    const inner = field[part];
    const own = name + (part === 'elements' ? 'Item' : 'Entry');
    return inner ? this.#value({ field: inner, shown: shown?.[part], name: own }, false, 40) : UNKNOWN;
  }

  #alternatives(place: FieldContext): string[] {
    const { types, isRecord } = place.field;
    const isLong = types.has('long integer');
    this.usesInteger ||= isLong;
    const object = () =>
      isRecord ? `z.record(z.string(), ${this.#inside(place, 'otherMembers')})` : this.#object(place);
    return [
      types.has('string') && 'z.string()',
      (types.has('number') || (types.has('integer') && !isLong)) && 'z.number()',
      isLong && 'integer()',
      types.has('boolean') && 'z.boolean()',
      types.has('object') && object(),
      types.has('array') && `z.array(${this.#inside(place, 'elements')})`,
    ].filter((source) => source !== false);
  }

  #value(place: FieldContext, isOptional: boolean, width: number): string {
    const { field, name } = place;
    const [only, ...others] = field.types.has('unknown') || field.types.has('masked') ? [] : this.#alternatives(place);
    // A field that was always null may be anything.
    if (only === undefined) return isOptional ? `${UNKNOWN}.optional()` : UNKNOWN;
    const source = others.length === 0 ? only : this.#union(name, [only, ...others]);
    return this.#short(name, source, width) + modifierOf(field.types.has('null'), isOptional);
  }

  #union(name: string, alternatives: string[]): string {
    const parts = alternatives.map((source) =>
      this.#short(name + (source.startsWith('z.array') ? 'List' : 'Object'), source),
    );
    const inOneLine = `z.union([${parts.join(', ')}])`;
    if (inOneLine.length <= 64) return inOneLine;
    // The formatter joins what fits one line, so the name must be known first.
    const own = this.#giveName(name);
    const line = `const ${own} = ${inOneLine};`;
    this.declarations.push(
      line.length <= LINE_WIDTH ? line : `const ${own} = z.union([\n${parts.map((part) => `  ${part},\n`).join('')}]);`,
    );
    return own;
  }
}
