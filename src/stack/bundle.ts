import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type BuildOptions, buildSync } from 'esbuild';
import { entriesOf } from './functions.js';
import type { Params } from './params.js';

/**
 * Bundles handlers with the config and the SDK. What logweir loads only on demand gets files of its own. Give each
 * handler its own build, or it would load the others' code too.
 */
export function bundle(outdir: string, ...builds: BuildOptions[]): void {
  rmSync(outdir, { recursive: true, force: true });
  for (const entries of builds) {
    buildSync({
      ...entries,
      outdir,
      bundle: true,
      splitting: true,
      minify: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      // The SDK's ES modules can be tree-shaken, and its CommonJS cannot.
      mainFields: ['module', 'main'],
      outExtension: { '.js': '.mjs' },
      // CommonJS dependencies call `require` for Node's own modules.
      banner: { js: "import{createRequire as __cr}from'node:module';const require=__cr(import.meta.url);" },
      logLevel: 'warning',
    });
  }
}

const FACTORIES = { handler: 'createHandler', compaction: 'createCompactionHandler' };

/** Bundles the handlers that the parameters call for, around a config or the defaults. */
export function bundleConfig(config: string | undefined, params: Params, outdir: string): void {
  const builds = entriesOf(params).map((entry) => ({
    entryNames: entry,
    // The names of chunks depend on their sources' paths from here.
    absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
    // A config in a folder with no node_modules gets our zod.
    nodePaths: createRequire(import.meta.url).resolve.paths('zod') ?? [],
    // Always this very logweir: a step of another copy would not be known as built in.
    alias: { logweir: fileURLToPath(new URL('../index.js', import.meta.url)) },
    stdin: {
      resolveDir: dirname(config ?? process.execPath),
      contents: `import { ${FACTORIES[entry]} as create } from 'logweir';
        ${config ? `import config from ${JSON.stringify(`./${basename(config)}`)}` : 'const config = {}'};
        export const handler = create(config);`,
    },
  }));
  bundle(resolve(outdir), ...builds);
}
