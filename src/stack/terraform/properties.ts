export type Attributes = Record<string, unknown>;

const snakeCase = (name: string) => name.replace(/(?<=[a-z\d])(?=[A-Z])/g, '_').toLowerCase();
const isGroup = (value: unknown): value is Attributes => typeof value === 'object' && value !== null;

/** A resource's properties. Each is gone once it is translated, so that what is left has no translation. */
export class Properties {
  readonly #left: Attributes;

  constructor(properties: unknown) {
    this.#left = isGroup(properties) ? properties : {};
  }

  /** What is at a path with dots, whatever it holds. */
  whole(path: string, isTaken = true): unknown {
    const keys = path.split('.');
    const last = keys.pop() ?? '';
    const parent = keys.reduce<unknown>((value, key) => (isGroup(value) ? value[key] : undefined), this.#left);
    if (!isGroup(parent)) return undefined;
    const value = parent[last];
    if (isTaken) parent[last] = undefined;
    return value;
  }

  /**
   * Attributes from a list of paths. Each is named as the path's last key, in snake case, or as it says after a colon.
   * A name with dots makes blocks, and one that ends in `()` is a JSON document.
   */
  attributes(list: string): Attributes {
    const attributes: Attributes = {};
    for (const entry of list.trim().split(/\s+/)) {
      const [path = '', name = snakeCase(path.replace(/.*\./, ''))] = entry.replace('()', '').split(':');
      const [value, keys] = [this.whole(path), name.split('.')];
      if (value === undefined) continue;
      const last = keys.pop() ?? '';
      const block = keys.reduce(
        (parent, key) => Object.assign(parent, { [key]: parent[key] ?? {} })[key] as Attributes,
        attributes,
      );
      block[last] = entry.endsWith('()') && isGroup(value) ? JSON.stringify(value) : value;
    }
    return attributes;
  }

  /** A block for each item of a list, or for an object. Undefined if there is none. */
  blocks(path: string, list: string, more?: (item: Properties) => Attributes): Attributes[] | undefined {
    const items = this.whole(path, false);
    if (items === undefined) return undefined;
    return [items]
      .flat()
      .map((item) => ({ ...new Properties(item).attributes(list), ...more?.(new Properties(item)) }));
  }

  /** The paths of the values that nothing has taken. */
  untranslated(value: unknown = this.#left, path = ''): string[] {
    if (!isGroup(value)) return [path];
    return Object.entries(value).flatMap(([key, item]) =>
      item === undefined ? [] : this.untranslated(item, path ? `${path}.${key}` : key),
    );
  }
}
