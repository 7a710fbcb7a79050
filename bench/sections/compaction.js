import { cpSync } from 'node:fs';
import {
  cli,
  filesOf,
  here,
  printTable,
  save,
  scratch,
  takeTurns,
  times,
  whole,
  wholeProcess,
  withOutput,
  workload,
} from '../harness.js';

/** Compacts four batches of `mixed` with short ids, as the handler stored them, and some copies. `growth` has the same at ten times the rows. */
export async function compaction({ rounds }) {
  const fresh = scratch();
  const batches = workload('mixed', 4).map(({ file }) => file);
  const again = workload('mixed', 1)[0]
    .event.Records.slice(0, 40)
    .map((record) => ({ ...record, eventID: record.eventID.replace('0:', '1:') }));
  const config = ['--config', save(scratch(), 'short.ts', "export default { ids: 'short' };")];
  let rows = 0;
  for (const file of [...batches, save(scratch(), 'again.json', JSON.stringify({ Records: again }))])
    rows += (await cli(['replay', file, '--out', fresh, ...config])).rows;

  const compact = () =>
    withOutput((out) => {
      cpSync(fresh, out, { recursive: true });
      return cli(['compact', '--out', out, '--jobs', '1']);
    });
  const results = await takeTurns(rounds, [
    compact,
    () => wholeProcess([here('compaction-floor.js'), ...filesOf(fresh)]),
  ]);
  if (!(results[0].duplicates > 0)) throw new Error('The compaction found no copies');
  printTable(
    `Compaction of ${whole(rows)} rows`,
    ['', 'CPU ms', 'times the floor', 'rows a CPU-second', 'peak MB'],
    results.map(({ cpu, peak }, index) => [
      ['logweir compact', 'floor'][index],
      whole(cpu),
      times(cpu / results[1].cpu),
      whole((rows / cpu) * 1000),
      whole(peak),
    ]),
  );
}
