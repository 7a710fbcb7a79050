import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as logweir from 'logweir';
import { expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { readParams } from '../../src/stack/params.js';
import { ROOT } from '../support/files.js';

// Programs depend on each of these names. Add to the lists, and never take from them.

const words = (text) => text.trim().split(/\s+/).sort();

test('the exports', () => {
  expect(Object.keys(logweir).sort()).toEqual(
    words(`createHandler createCompactionHandler defineConfig
      check coerce conform decode defaults drop explode extract filter flatten fromPairs fromTuple groupBy hash integer map mask merge
      omit omitEmpty pick redact rename sample set split struct toArray unpivot validate when`),
  );
  const types = readFileSync(join(ROOT, 'src/index.ts'), 'utf8').matchAll(/export type \{(.*?)\}|\btype (\w+)/g);
  expect(
    Array.from(types, ([, list, one]) => list ?? one)
      .join(' ')
      .match(/\w+/g)
      .sort(),
  ).toEqual(words('Codec Config Json JsonObject LogEvent Match Rule Step'));
});

test('the verbs and their flags', () => {
  const flags = createProgram().commands.map((verb) => [
    verb.name(),
    verb.options.map(({ long }) => long.slice(2)).join(' '),
  ]);
  expect(Object.fromEntries(flags)).toEqual({
    replay: 'out config format watch lines time log-group account strict json',
    backfill: 'out config format since until only jobs rate lines time log-group account manifest dry-run strict json',
    capture: 'out since until limit rate',
    profile: 'out config since until only lines time log-group account level baseline schema json',
    redrive: 'out config format dry-run strict json',
    compact: 'out config format since until jobs dry-run json',
    scrub: 'rule out config since until only jobs dry-run json',
    rewrite: 'from out rule config format since until only jobs dry-run strict json',
    search:
      'out config word regex where level request dead-letters invalid only since until limit follow json stream context after-context before-context',
    insights: 'file out config since until only cache sql athena database json csv',
    query: 'out config since until only cache json csv',
    schema: 'out config format database since cloudformation',
    decode: 'raw',
    test: 'config update',
    init: 'deploy',
    build: 'for out config param env',
  });
});

test("the summary's keys", () => {
  expect(Object.keys(emptySummary()).sort()).toEqual(
    words(`records control events stored joined dropped duplicates alreadyStored rejected unstored
      rows dead objects skipped misfits bytesIn bytesOut dropsByRule deadByReason
      rules invalid`),
  );
});

test('the entry points, and the parameters of the stack', async () => {
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json')));
  expect(Object.keys(exports)).toEqual(['.', './cdk', './osls', './package.json']);
  const [cdk, osls] = await Promise.all([import('../../src/stack/cdk.js'), import('../../src/stack/osls.js')]);
  expect([Object.keys(cdk), Object.keys(osls)]).toEqual([['Logweir'], ['default']]);
  expect(Object.keys(readParams({})).sort()).toEqual(
    words(`logGroups wholeAccount excludeLogGroups streamArn bucket kmsKeyArn prefix shards retentionHours deadLetterDays
      memory batchWindow maxRetries maxRecordAge alarmTopicArn compaction archiveBucket
      sourceAccounts organizationId expireDays coldDays firstDay quietMinutes invalidPercent backfillConcurrency
      transport bothTransports landingDays metrics dashboard subscriptionAlarms archiveKeyArn archiveAccount
      permissionsBoundary centralized compactionConcurrency`),
  );
});
