import { INDEXES } from '../../lake/names.js';
import type { Params } from '../params.js';
import type { Stack } from '../stack.js';
import type { Tables } from '../tables.js';
import { bucketArn, policy, type Resources, ref, type Statement } from '../template.js';

/** Private, encrypted, TLS-only, and kept when the stack goes, unless that is because its first deploy has failed. */
export function bucket(name: string, Rules: object[], more: object = {}, DependsOn?: string[]): Resources {
  const retained = { DeletionPolicy: 'RetainExceptOnCreate', UpdateReplacePolicy: 'Retain' } as const;
  const Properties = {
    BucketEncryption: {
      ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: 'AES256' } }],
    },
    PublicAccessBlockConfiguration: {
      BlockPublicAcls: true,
      BlockPublicPolicy: true,
      IgnorePublicAcls: true,
      RestrictPublicBuckets: true,
    },
    OwnershipControls: { Rules: [{ ObjectOwnership: 'BucketOwnerEnforced' }] },
    LifecycleConfiguration: { Rules },
    ...more,
  };
  const tlsOnly: Statement = {
    Effect: 'Deny',
    Principal: '*',
    Action: 's3:*',
    Resource: [bucketArn(ref(name)), bucketArn(ref(name), '*')],
    Condition: { Bool: { 'aws:SecureTransport': 'false' } },
  };
  return {
    [name]: { Type: 'AWS::S3::Bucket', ...retained, Properties, ...(DependsOn && { DependsOn }) },
    [`${name}Policy`]: {
      Type: 'AWS::S3::BucketPolicy',
      ...retained,
      Properties: { Bucket: ref(name), PolicyDocument: policy([tlsOnly]) },
    },
  };
}

/** What is under `Prefix` expires, and goes cold, after so many days. 0 is never. */
export function lifecycle(Id: string, Prefix: string, expireDays: number, coldDays = 0): object[] {
  const actions = {
    ...(expireDays > 0 && { ExpirationInDays: expireDays }),
    ...(coldDays > 0 && { Transitions: [{ StorageClass: 'GLACIER_IR', TransitionInDays: coldDays }] }),
  };
  return expireDays + coldDays > 0 ? [{ Id, Status: 'Enabled', Prefix, ...actions }] : [];
}

// A rule cannot leave a folder out, so each table has its own. Every search by word reads the index, so it stays warm.
const lakeRules = ({ prefix, deadLetterDays, expireDays, coldDays }: Params, tables: Tables) => [
  ...lifecycle('expire', `${prefix}_dead/`, deadLetterDays),
  ...Object.values(tables)
    .map(({ Properties }) => Properties.TableInput.Name)
    .flatMap((table) => lifecycle(`table ${table}`, `${prefix}${table}/`, expireDays, coldDays)),
  ...lifecycle('index', prefix + INDEXES, expireDays),
];

/** Lambda chooses the keys of the batches that it gives up on, and they are not redacted, so they get their own bucket. */
export const buckets = ({ params }: Stack, tables: Tables): Resources => ({
  ...(!params.bucket && bucket('Bucket', lakeRules(params, tables))),
  ...bucket('FailureBucket', lifecycle('expire', 'aws/lambda/', params.deadLetterDays)),
});
