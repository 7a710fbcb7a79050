import { cli, printTable, save, scratch, takeTurns, times, whole, withOutput } from '../harness.js';
import { firehoseObjects } from './backfill.js';

/** A rewrite with no rule beside the backfill that made its lake, at one size and at ten times that. */
export async function rewrite({ rounds }) {
  const rows = [];
  for (const objects of [3, 30]) {
    const [archive, lake] = [scratch(), scratch()];
    for (const [index, object] of firehoseObjects(objects).entries()) save(archive, `object-${index}`, object);
    await cli(['backfill', archive, '--out', lake]);
    const runs = [
      ['backfill', archive],
      ['rewrite', '--from', lake],
    ].map((args) => () => withOutput((out) => cli([...args, '--out', out, '--jobs', '1'])));
    const [backfill, { rows: count, cpu, peak }] = await takeTurns(rounds, runs);
    rows.push([whole(count), whole((count / cpu) * 1000), times(cpu / backfill.cpu), whole(peak)]);
  }
  printTable('Rewrite with no rule', ['rows', 'rows a CPU-second', "of a backfill's CPU", 'peak MB'], rows);
}
