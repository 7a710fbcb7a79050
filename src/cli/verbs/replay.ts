import type { InputRecord } from '../../decode/record.js';
import { CommitError } from '../../lake/commit/commit.js';
import { holdsAnyOf, ingest } from '../../lake/lake.js';
import { unseenPaths } from '../../pipeline/path-watch.js';
import { emptySummary } from '../../pipeline/summary.js';
import { StorageError } from '../../storage/storage.js';
import { type LoadedConfig, loadConfig } from '../config-file.js';
import { openDestination } from '../destination.js';
import type { Flags } from '../flags.js';
import { recordsAt, refuseStreams } from '../read-inputs.js';
import { withOverview } from '../terminal/overview.js';
import { report } from '../terminal/report.js';
import { Failures } from '../terminal/terminal.js';
import { watch } from '../watch.js';

async function replay(locations: string[], { settings, name: config }: LoadedConfig, flags: Flags): Promise<void> {
  // Only the flag counts, so that a trial never writes to the bucket that the config names.
  const output = flags.out === '-' ? undefined : flags.out;
  const summary = emptySummary(settings.rules);
  const { add: onError, messages: errors } = new Failures();

  const destination = await openDestination(output, settings, flags);
  const isStored = (record: InputRecord) => holdsAnyOf(record, destination.pipeline, destination.lake);
  const records = recordsAt(locations, flags, onError, output ? { isStored } : {});
  const { pipeline, overview } =
    output && !flags.json ? withOverview(destination.pipeline) : { overview: undefined, ...destination };
  await ingest(records, pipeline, destination.lake, { summary }).catch((error) => {
    if (!(error instanceof StorageError || error instanceof CommitError)) throw error;
    onError(error);
  });
  report(
    {
      summary: output ? summary : { ...summary, objects: 0, bytesOut: 0 },
      output,
      config,
      errors,
      overview,
      unseen: unseenPaths(settings, summary),
    },
    flags,
  );
}

export async function run(locations: string[], flags: Flags): Promise<void> {
  refuseStreams(locations, 'replay', 'backfill');
  const load = () => loadConfig(flags.config, { format: flags.format });
  if (flags.watch) await watch(locations, flags.config, load, (config) => replay(locations, config, flags));
  else await replay(locations, await load(), flags);
}
