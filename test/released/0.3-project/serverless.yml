service: logweir
configValidationMode: error

# Change a value here, or under a stage's name beside `default`. Each deploy makes the stack what this file says.
params:
  default:
    # What carries the logs: kinesis, or firehose, which has no hourly fee. See logweir's docs/cost.md.
    transport: kinesis
    bothTransports: false # true while you change from one to the other

    # What to store. With neither, subscribe your log groups to the stream yourself.
    logGroups: "" # names, separated by commas
    wholeAccount: false # every log group of this account and region, future ones too
    excludeLogGroups: "" # with wholeAccount; the stack's own are always left out

    # Who else may subscribe. They use the stack's output DestinationArn.
    sourceAccounts: "" # account ids, separated by commas, in quotes
    organizationId: ""

    # What you have already. The stack makes what is left empty.
    streamArn: ""
    bucket: ""
    kmsKeyArn: "" # the customer-managed key of that stream or bucket
    prefix: "" # the lake's folder in the bucket

    # A new stream and a new bucket.
    shards: 0 # 0 is on-demand
    retentionHours: 72 # how long an outage may last before records are lost
    landingDays: 3 # the same with firehose
    deadLetterDays: 30
    expireDays: 0 # until the lake's objects are deleted; 0 is never
    coldDays: 0 # until they move to Glacier Instant Retrieval; 0 is never

    # Athena sees no rows from before this day. Set it to the start of the history that you backfill.
    firstDay: "2026-01-01"

    # The worker.
    memory: 1024
    batchWindow: 300 # seconds; a batch also ends at 6 MB
    maxRetries: -1 # -1 is no limit: bad data never fails a batch, and an outage must not skip good data
    maxRecordAge: -1 # seconds

    # Options.
    alarmTopicArn: ""
    metrics: alarms # or all, at $0.30 a month each. The log line has every count either way
    dashboard: false
    subscriptionAlarms: true # up to $0.20 a month for each of logGroups
    quietMinutes: 0 # an alarm after so long with no record; 0 is none
    compaction: "" # a schedule, such as rate(1 hour)
    archiveBucket: "" # a bucket to backfill from, by S3 Batch Operations or notifications
    archiveKeyArn: "" # its customer-managed key
    archiveAccount: "" # its owner, if that is another account, in quotes
    backfillConcurrency: 50 # the most objects that such a job reads at once; 0 is no limit

provider:
  name: aws
  stage: ${opt:stage, 'prod'}
  region: ${opt:region, env:AWS_REGION, env:AWS_DEFAULT_REGION, 'us-east-1'}
  runtime: nodejs24.x
  architecture: arm64
  logRetentionInDays: 30
  versionFunctions: false

# The plugin fills this in. It adds `compactor` with `compaction`, and `backfill` with `archiveBucket`.
# What you set for a function here wins.
functions:
  worker:
    handler: build/handler.handler

package:
  excludeDevDependencies: false
  patterns: ["!**", "build/**"]

plugins:
  - ./infra/plugin.mjs
