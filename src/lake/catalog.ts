import type { ValueType } from '../json/convert.js';
import { HIVE_DEFAULT, type PartitionKey } from '../pipeline/partition.js';
import { type Settings, tablesOf } from '../pipeline/settings.js';
import { BODY_COLUMNS, HEAD_COLUMNS } from '../rows/layout.js';

// The lake's tables for Athena and Glue: one description, printed as DDL or as CloudFormation.

const HIVE_TYPES: Record<ValueType, string> = {
  string: 'string',
  integer: 'bigint',
  number: 'double',
  boolean: 'boolean',
};

const STORAGE = {
  ndjson: {
    serde: 'org.openx.data.jsonserde.JsonSerDe',
    // By default this SerDe lower-cases every key, in `data` too, and fails on two that then are the same.
    serdeProperties: { 'case.insensitive': 'false' },
    input: 'org.apache.hadoop.mapred.TextInputFormat',
    output: 'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat',
    classification: 'json',
  },
  parquet: {
    serde: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe',
    serdeProperties: { 'serialization.format': '1' },
    input: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
    output: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
    classification: 'parquet',
  },
};

export interface CatalogOptions {
  database: string;
  /** The first day that queries can see, as `YYYY-MM-DD`. */
  firstDay: string;
}

function projectionOf({ from }: PartitionKey, firstDay: string): Record<string, string> {
  // CloudWatch takes events from two hours ahead, and a day past the range is hidden with no error.
  if (from === 'date') {
    return {
      type: 'date',
      format: 'yyyy-MM-dd',
      range: `${firstDay},NOW+1DAYS`,
      interval: '1',
      'interval.unit': 'DAYS',
    };
  }
  return from === 'hour' ? { type: 'integer', range: '0,23', digits: '2' } : { type: 'injected' };
}

/** A row's columns, with the types that SQL engines are told. */
export const columnTypes = ({ columns }: Pick<Settings, 'columns'>): [name: string, type: string][] => [
  ...HEAD_COLUMNS.map((name): [string, string] => [name, name === 'timestamp' ? 'timestamp' : 'string']),
  ...columns.map(({ name, type }): [string, string] => [name, HIVE_TYPES[type]]),
  ...BODY_COLUMNS.map((name): [string, string] => [name, 'string']),
];

// Folders are `key=value`, which projection finds by itself: no location template is needed.
function tableDefinition(settings: Settings, firstDay: string) {
  const { partitionBy, format } = settings;
  const projection = partitionBy.flatMap((key) =>
    Object.entries(projectionOf(key, firstDay)).map(([name, value]) => [`projection.${key.name}.${name}`, value]),
  );
  const properties: Record<string, string> = {
    classification: STORAGE[format].classification,
    ...(partitionBy.length > 0 && { 'projection.enabled': 'true', ...Object.fromEntries(projection) }),
  };
  return {
    ...STORAGE[format],
    columns: columnTypes(settings),
    keys: partitionBy.map(({ name }): [string, string] => [name, 'string']),
    properties,
  };
}

const literal = (text: string) => `'${text.replace(/[\\']/g, '\\$&')}'`;
// Backticks, because `timestamp` is a reserved word, and a promoted column may be one too.
const columnList = (columns: [string, string][]) =>
  `(\n${columns.map(([name, type]) => `  \`${name}\` ${type}`).join(',\n')}\n)`;
const propertyList = (properties: Record<string, string>) =>
  `(\n${Object.entries(properties)
    .map(([name, value]) => `  ${literal(name)} = ${literal(value)}`)
    .join(',\n')}\n)`;

/** Why SQL engines could not reach some of these tables' rows, if so. */
export function hiddenRowsWarning({ partitionBy, missingPartition }: Settings): string | undefined {
  const names = partitionBy.filter(({ from }) => from === 'origin' || from === 'data').map(({ name }) => name);
  if (names.length === 0 || missingPartition !== HIVE_DEFAULT) return undefined;
  return `Athena cannot reach rows that have no value for ${names.join(' or ')}. Set missingPartition: 'none' in the config, and new rows go where it can.`;
}

/** `root` is the lake's `s3://` URL, with no slash at its end. */
export function athenaDdl(settings: Settings, root: string, { database, firstDay }: CatalogOptions): string {
  const table = tableDefinition(settings, firstDay);
  const statement = (name: string) =>
    [
      `CREATE EXTERNAL TABLE IF NOT EXISTS \`${database}\`.\`${name}\` ${columnList(table.columns)}`,
      ...(table.keys.length > 0 ? [`PARTITIONED BY ${columnList(table.keys)}`] : []),
      `ROW FORMAT SERDE ${literal(table.serde)}`,
      `WITH SERDEPROPERTIES ${propertyList(table.serdeProperties)}`,
      `STORED AS INPUTFORMAT ${literal(table.input)}`,
      `OUTPUTFORMAT ${literal(table.output)}`,
      `LOCATION ${literal(`${root}/${name}/`)}`,
      `TBLPROPERTIES ${propertyList(table.properties)};\n`,
    ].join('\n');
  return tablesOf(settings).map(statement).join('\n');
}

/** An `AWS::Glue::Table` for each table, by logical id. */
export function glueTables(settings: Settings, root: string, { database, firstDay }: CatalogOptions) {
  const table = tableDefinition(settings, firstDay);
  const columns = (list: [string, string][]) => list.map(([Name, Type]) => ({ Name, Type }));
  const resource = (Name: string) => ({
    Type: 'AWS::Glue::Table',
    Properties: {
      CatalogId: { Ref: 'AWS::AccountId' },
      DatabaseName: database,
      TableInput: {
        Name,
        TableType: 'EXTERNAL_TABLE',
        Parameters: { EXTERNAL: 'TRUE', ...table.properties },
        PartitionKeys: columns(table.keys),
        StorageDescriptor: {
          Columns: columns(table.columns),
          // With a slash at its end, Trino's projection asks for `logs//dt=…`.
          Location: `${root}/${Name}`,
          InputFormat: table.input,
          OutputFormat: table.output,
          SerdeInfo: { SerializationLibrary: table.serde, Parameters: table.serdeProperties },
        },
      },
    },
  });
  // Names have no capitals, so `U` for an underscore keeps any two ids apart.
  return Object.fromEntries(tablesOf(settings).map((name) => [`Table${name.replaceAll('_', 'U')}`, resource(name)]));
}
