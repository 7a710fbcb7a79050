import type { DuckDBConnection } from '@duckdb/node-api';
import { identifier, literal } from '../base/sql.js';
import { parseJson } from '../json/parse.js';
import { stringify } from '../json/stringify.js';
import { isObject, type JsonObject } from '../json/value.js';
import { partitionValues } from './listing.js';
import type { LakeObject } from './names.js';
import { viewNameOf } from './views.js';

// Which objects a user's SQL can read. DuckDB parses the SQL, and tries its conditions on each partition.

function nodesIn(tree: unknown): JsonObject[] {
  if (Array.isArray(tree)) return tree.flatMap(nodesIn);
  return isObject(tree) ? [tree, ...Object.values(tree).flatMap(nodesIn)] : [];
}

const lower = (name: unknown) => String(name).toLowerCase();
const conjuncts = (node: unknown): unknown[] =>
  isObject(node) && node.type === 'CONJUNCTION_AND' && Array.isArray(node.children)
    ? node.children.flatMap(conjuncts)
    : node
      ? [node]
      : [];

/** Whether a condition has one value for all the rows of a partition. */
const needsOnly = (keys: string[], table: string) => (condition: unknown) =>
  nodesIn(condition).every((node) => {
    if (!Array.isArray(node.column_names))
      return (
        !/^(?:subquery|star|positional_reference|parameter)$/.test(lower(node.class)) &&
        !/random|uuid|nextval/.test(lower(node.function_name))
      );
    const [name = '', qualifier = table, ...more] = node.column_names.map(lower).reverse();
    return keys.includes(name) && qualifier === table && more.length === 0;
  });

export async function objectsReadBy(
  connection: DuckDBConnection,
  sql: string,
  listed: LakeObject[],
): Promise<LakeObject[]> {
  const ask = async (query: string, ...values: string[]) =>
    (await connection.runAndReadAll(query, values)).getRows().map(([value]) => String(value));
  const parse = async (query: string) => (await ask('SELECT json_serialize_sql($1::VARCHAR)', query)).join();
  const text = await parse(sql);
  // Such statements are not described, or name their tables only when they run.
  if (
    !text.startsWith('{"error":false') ||
    /"function_name":"query(?:_table)?"|"show_ref"|information_schema|duckdb_|pragma_/i.test(text)
  )
    return listed;

  async function allowed(table: JsonObject, where: unknown): Promise<string[]> {
    const folders = [...new Set(listed.map(({ folder }) => folder))].filter(
      (folder) => viewNameOf(folder) === lower(table.table_name),
    );
    const partitions = folders.map(partitionValues);
    const [keys, name] = [[...new Set(partitions.flatMap(Object.keys))], lower(table.alias || table.table_name)];
    const children = conjuncts(where).filter(needsOnly(keys, name));
    if (children.length === 0 || nodesIn(table).length > 1 || String(table.column_name_alias) !== '') return folders;
    const rows = partitions.map(
      (values, at) =>
        `(${[at, ...keys.map((key) => (values[key] === undefined ? 'NULL::VARCHAR' : literal(values[key])))]})`,
    );
    const probe = parseJson(
      await parse(
        `SELECT _at FROM (VALUES ${rows}) ${identifier(name)}(_at, ${keys.map(identifier)}) WHERE true AND true`,
      ),
    );
    Object.assign(nodesIn(probe).find(({ type }) => type === 'CONJUNCTION_AND') ?? {}, { children });
    const [written = ''] = await ask('SELECT json_deserialize_sql($1::JSON)', stringify(nodesIn(probe)[0]));
    // A condition that fails here is left for the query itself to report.
    return ask(written).then(
      (kept) => kept.map((at) => folders[Number(at)] ?? ''),
      () => folders,
    );
  }

  const nodes = nodesIn(parseJson(text));
  const wanted = new Set<string>();
  for (const table of nodes.filter(({ type }) => type === 'BASE_TABLE'))
    for (const folder of await allowed(table, nodes.find(({ from_table }) => from_table === table)?.where_clause))
      wanted.add(folder);
  return listed.filter(({ folder }) => wanted.has(folder));
}
