import { readFile } from 'node:fs/promises';
import { text as readText } from 'node:stream/consumers';
import { messageOf, UsageError } from '../../base/errors.js';
import { collect } from '../../base/stream.js';
import { number, plural } from '../../base/text.js';
import { HOUR } from '../../base/time.js';
import { compile } from '../../insights/compile.js';
import { DIALECTS } from '../../insights/dialects.js';
import { unseenIn, warnOfFields } from '../../insights/missing-fields.js';
import { parseQuery } from '../../insights/parse.js';
import { chosenBy, type Moment, type Source, sourceSteps } from '../../insights/source.js';
import { QueryError } from '../../insights/syntax.js';
import { athenaTables, tablesIn } from '../../insights/tables.js';
import { mayHoldGroups, objectsIn } from '../../lake/listing.js';
import { isDead, type LakeObject } from '../../lake/names.js';
import { directoryStorage, fileFault } from '../../storage/directory.js';
import { openStorage } from '../../storage/location.js';
import { loadConfig } from '../config-file.js';
import { exitOnSignals, openInDuckDB } from '../duckdb.js';
import { type Flags, lengthOf, rangeOf } from '../flags.js';
import { existing } from '../lake-flag.js';
import { marked, printResult } from '../terminal/insights.js';
import { showProgress } from '../terminal/progress.js';
import { rowsOf } from '../terminal/query-output.js';
import { note, print, printable, size, warn } from '../terminal/terminal.js';

async function queryText([given]: string[], { file }: Flags): Promise<string> {
  if ((given === undefined) === (file === undefined))
    throw new UsageError('give one query: as an argument, as - for standard input, or with --file');
  if (file === undefined) return given === '-' ? readText(process.stdin) : (given ?? '');
  return readFile(file, 'utf8').catch((cause) => {
    throw fileFault('read', file, cause);
  });
}

/** Printed SQL keeps a span as a span, so that a dashboard moves on with time. */
function momentOf(at: number, typed: string | undefined, { sql }: Flags): Moment {
  const ago = sql ? lengthOf(typed ?? '') : undefined;
  return ago === undefined ? { at } : { ago };
}

async function answer(query: string, given: Flags): Promise<void> {
  const commands = parseQuery(query);
  const flags = { ...given, since: given.since ?? (given.until ?? Date.now()) - HOUR };
  const range = rangeOf(flags);
  const typed = given.since === undefined && given.until === undefined ? { since: '1h' } : given.typed;
  const moments = {
    since: momentOf(range.since, typed?.since, flags),
    until: flags.until === undefined ? undefined : momentOf(flags.until, typed?.until, flags),
  };
  const engine = flags.sql ?? (flags.athena ? 'athena' : 'duckdb');
  const dialect = DIALECTS[engine];
  const compiled = compile(commands, dialect, moments, warn);
  if (given.since === undefined)
    warn(`with no --since, this is the last hour${given.until === undefined ? '' : ' before --until'}.`);

  const { groups, accounts } = chosenBy(commands);
  const scope = { ...moments, accounts, groups: flags.only ? [...groups, flags.only] : groups };
  const { settings } = await loadConfig(flags.config, { output: flags.out });
  const isWanted = ({ folder }: LakeObject) =>
    !isDead(folder) && scope.groups.every((globs) => mayHoldGroups(folder, globs));
  const sourceOf = (tables: Source['tables']): Source => ({
    ...scope,
    tables,
    timeKeys: engine === 'athena' ? settings.partitionBy.map(({ name }) => name) : [],
  });
  const listing = async () =>
    (await collect(objectsIn(await openStorage(await existing(settings.output)), range))).filter(isWanted);

  if (flags.sql || flags.athena) {
    const source = sourceOf(
      engine === 'athena'
        ? await athenaTables(settings, compiled.required, listing, warn)
        : tablesIn(settings.output ? await listing() : []),
    );
    if (!flags.athena)
      return print(`${process.stdout.isTTY ? printable(compiled.sql(source), '\n\t') : compiled.sql(source)}\n`);
    const athena = new (await import('../../insights/athena.js')).Athena(flags.athena, flags.database ?? 'logweir');
    exitOnSignals(() => athena.cancel());
    const stop = showProgress((seconds) => ({
      text: `Athena has scanned ${size(athena.bytesScanned)} in ${number(seconds)} s`,
    }));
    const { rows, isSuspect } = await printResult(
      compiled,
      await athena.run(compiled.sql(source)).finally(stop),
      flags,
    );
    // Each further question is paid for.
    if (isSuspect)
      await warnOfFields([...compiled.discovered], sourceSteps(dialect, source).join(), (sql) => athena.run(sql), warn);
    return note(`${plural(rows, 'row')}; Athena scanned ${size(athena.bytesScanned)}`);
  }

  const lake = await openInDuckDB(
    'insights',
    await existing(settings.output),
    settings,
    { ...flags, ...range },
    (listed) => listed.filter(isWanted),
    scope.groups.flat(),
  );
  const ask = async (sql: string) =>
    rowsOf(
      lake.duckdb,
      await lake.run(sql).catch((cause) => {
        throw /regex|pattern|operator|escape|repetition|TimeZone/i.test(messageOf(cause).split('\n', 1).join())
          ? new UsageError(messageOf(cause), { cause })
          : cause;
      }),
    );
  try {
    const source = sourceOf(tablesIn(lake.objects));
    const { rows } = await printResult(compiled, await ask(compiled.sql(source)), flags);
    const criteria = [['*'], ...scope.groups].map((only) => ({ ...range, only, texts: [] }));
    const unseen = await unseenIn(
      directoryStorage(lake.root),
      accounts.length > 0 ? [] : lake.objects,
      criteria,
      compiled.discovered,
    );
    if (lake.listed.length > 0) await warnOfFields(unseen, sourceSteps(dialect, source).join(), ask, warn);
    const cached = flags.cache ? `, of which ${size(lake.fetched)} fetched` : '';
    note(`${plural(rows, 'row')}; read ${size(lake.bytes)} in ${plural(lake.objects.length, 'object')}${cached}`);
  } finally {
    await lake.close();
  }
}

export async function run(words: string[], flags: Flags): Promise<void> {
  const query = (await queryText(words, flags)).replace(/^\ufeff/, '');
  await answer(query, flags).catch((error) => {
    throw error instanceof QueryError ? new UsageError(`${error.message}\n${marked(query, error.place)}`) : error;
  });
}
