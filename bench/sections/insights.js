import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { cli, here, printTable, save, scratch, takeTurns, times, whole } from '../harness.js';
import { firehoseObjects } from './backfill.js';

const QUERY = 'filter http.status >= 500 | stats count(*) as n, avg(http.durationMs) as ms by service, bin(5m)';
const SQL = `SELECT data->>'$.service' AS service, time_bucket(INTERVAL 5 MINUTE, timestamp) AS bin, count(*) AS n,
  avg((data->>'$.http.durationMs')::DOUBLE) AS ms FROM logs WHERE (data->>'$.http.status')::INT >= 500 GROUP BY ALL`;

async function ask(out, ...args) {
  const node = ['--import', here('on-exit.js'), here('../dist/cli.js')];
  const { stdout } = await promisify(execFile)(process.execPath, [
    ...node,
    ...args,
    '--out',
    out,
    '--since',
    '2026-01-01',
    '--csv',
  ]);
  const [, ...rows] = stdout.trim().split('\n');
  return { ...JSON.parse(rows.pop()), counted: rows.reduce((sum, row) => sum + Number(row.split(',')[2]), 0) };
}

/** A filter and a stats beside the same question in hand-written SQL, over a million rows and ten times that. */
export async function insights({ rounds }) {
  const rows = [];
  for (const [objects, format] of [
    [16, 'ndjson'],
    [16, 'parquet'],
    [160, 'ndjson'],
  ]) {
    const [archive, lake] = [scratch(), scratch()];
    for (const [index, object] of firehoseObjects(objects).entries()) save(archive, `object-${index}`, object);
    const { stored } = await cli(['backfill', archive, '--out', lake, '--format', format]);
    const [ours, byHand] = await takeTurns(rounds, [() => ask(lake, 'insights', QUERY), () => ask(lake, 'query', SQL)]);
    if (!(ours.counted > 0) || ours.counted !== byHand.counted) throw new Error('The two answers differ');
    rows.push([
      whole(stored),
      format,
      (ours.wall / 1000).toFixed(1),
      times(ours.wall / byHand.wall),
      times(ours.cpu / byHand.cpu),
      whole(ours.peak),
    ]);
  }
  printTable('Insights', ['rows', 'format', 'seconds', "of the SQL's time", 'of its CPU', 'peak MB'], rows);
}
