import { stat } from 'node:fs/promises';
import { UsageError } from '../base/errors.js';
import type { Settings } from '../pipeline/settings.js';
import { fileFault } from '../storage/directory.js';
import { parseS3Url } from '../storage/location.js';
import { loadConfig } from './config-file.js';
import type { Flags } from './flags.js';

export const noOutput = () =>
  new UsageError(
    'say where the lake is: --out DIR or --out s3://bucket/prefix, LOGWEIR_OUTPUT, or `output` in the config',
  );

/** The settings of a verb that works on a lake that exists, and where that is. */
export async function existingLake({ config, out, format }: Flags): Promise<{ settings: Settings; output: string }> {
  const { settings } = await loadConfig(config, { output: out, format });
  const { output } = settings;
  if (output === undefined || output === '-') throw noOutput();
  // A mistyped directory must not pass for an empty lake.
  if (!parseS3Url(output)) {
    await stat(output).catch((error) => {
      throw fileFault('read', output, error);
    });
  }
  return { settings, output };
}
