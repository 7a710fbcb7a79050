// npm run bench -- [SECTION...] [--rounds 3] [--only TEXT] [--input EVENT.json] [--memory MB] [--chart FILE.svg]
// It measures the Node.js that runs it, and prints Markdown.
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { chart } from './chart.js';
import { backfill, files } from './sections/backfill.js';
import { bytes } from './sections/bytes.js';
import { compaction } from './sections/compaction.js';
import { cost } from './sections/cost.js';
import { delivered } from './sections/delivered.js';
import { growth } from './sections/growth.js';
import { handlers } from './sections/handlers.js';
import { insights } from './sections/insights.js';
import { repeats } from './sections/repeats.js';
import { rewrite } from './sections/rewrite.js';
import { search } from './sections/search.js';
import { start } from './sections/start.js';

const SECTIONS = {
  handlers,
  repeats,
  bytes,
  start,
  files,
  backfill,
  delivered,
  compaction,
  rewrite,
  growth,
  search,
  insights,
  cost,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '3' },
    only: { type: 'string', default: '' },
    input: { type: 'string' },
    memory: { type: 'string' },
    chart: { type: 'string' },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) throw new Error(`There is no section "${unknown}". Use: ${Object.keys(SECTIONS).join(', ')}`);

console.log(
  `Node.js ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0].model}, ${process.platform} ${process.arch}`,
);
// conda-forge's build and Debian's link a zlib that takes up to half as much CPU again as the one that Lambda has.
const isShared = process.config.variables.node_shared_zlib;
console.log(`zlib ${process.versions.zlib}, ${isShared ? 'shared' : "Node's own"}`);
if (isShared)
  console.error("warning: a shared zlib flatters logweir. Time a build with Node's own, such as npx node@24.");
for (const name of positionals.length > 0 ? positionals : ['handlers']) {
  const races = await SECTIONS[name]({ ...values, rounds: Number(values.rounds) });
  if (races && values.chart) writeFileSync(values.chart, chart(races));
}
