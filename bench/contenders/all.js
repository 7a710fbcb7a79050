// Each contender, as a function from an output directory to a handler. It loads only what it needs.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

/** Set BENCH_BUILD to another checkout's dist/index.js, to race that. */
const LOGWEIR = process.env.BENCH_BUILD ?? '../../dist/index.js';

const putIn = (output) => async (key, bytes) => {
  await mkdir(dirname(join(output, key)), { recursive: true });
  await writeFile(join(output, key), bytes);
};

async function usual(output, options) {
  const { envelopesBy, usualHandler } = await import('./usual.js');
  const envelopesOf = envelopesBy(options?.gunzip ?? ((bytes) => gunzipSync(bytes).toString()));
  return usualHandler({ envelopesOf, gzip: gzipSync, put: putIn(output), ...options });
}

const logweir = (config) => async (output) => (await import(LOGWEIR)).createHandler({ output, ...config });

/** A contender of CONTENDERS, or one of the two for a job. */
export async function contender(name, output) {
  if (CONTENDERS[name]) return CONTENDERS[name](output);
  const { config, ...options } = (await import('./jobs.js')).JOBS[name.replace(/^\w+, /, '')];
  return name.startsWith('usual')
    ? usual(output, options)
    : logweir({ ids: 'short', ...config(await import(LOGWEIR)) })(output);
}

const CONTENDERS = {
  logweir: logweir(),
  'logweir, short ids': logweir({ ids: 'short' }),
  'logweir, short ids, zstd': logweir({ ids: 'short', compression: 'zstd' }),
  'logweir, Parquet': logweir({ ids: 'short', compression: 'zstd', format: 'parquet' }),

  async 'logweir, rules'(output) {
    const { drop, mask, omit } = await import(LOGWEIR);
    const hide = [mask('email', 'card'), omit('**.password')];
    return logweir({ rules: [{ match: { level: 'debug' }, steps: [drop()] }, { steps: hide }] })(output);
  },

  async 'logweir, secrets'(output) {
    const { mask } = await import(LOGWEIR);
    return logweir({ ids: 'short', rules: [{ steps: [mask('secret')] }] })(output);
  },

  'usual, node:zlib': usual,

  async 'usual, pako'(output) {
    const { gzip, ungzip } = await import('pako');
    return usual(output, { gunzip: (bytes) => ungzip(bytes, { toText: true }), gzip });
  },

  async 'usual, Powertools'(output) {
    const { KinesisDataStreamSchema, CloudWatchLogsDecodeSchema } = await import(
      '@aws-lambda-powertools/parser/schemas'
    );
    const envelopesOf = (event) =>
      KinesisDataStreamSchema.parse(event).Records.map(({ kinesis }) => CloudWatchLogsDecodeSchema.parse(kinesis.data));
    return usual(output, { envelopesOf });
  },

  'usual, rules': async (output) => usual(output, (await import('./usual-rules.js')).USUAL_RULES),

  /** Inflates each record and deflates the same bytes again, at logweir's level and with its buffer sizes. */
  async floor(output) {
    const { QUICK } = await import('../../dist/lake/encoding/zlib.js');
    return async ({ Records }) => {
      const envelopes = Records.map(({ kinesis }) => {
        const bytes = Buffer.from(kinesis.data, 'base64');
        return gunzipSync(bytes, { chunkSize: bytes.readUInt32LE(bytes.length - 4) + 64 });
      });
      const packed = gzipSync(Buffer.concat(envelopes), { level: QUICK.gzip, chunkSize: 2 ** 20 });
      await putIn(output)(`${Records[0].kinesis.sequenceNumber}.gz`, packed);
    };
  },
};
