import type { Stack } from '../stack.js';
import {
  ACCOUNT,
  allow,
  arnOf,
  join,
  jsonText,
  PARTITION,
  REGION,
  type Resources,
  role,
  type Value,
} from '../template.js';

const HOURS_TO_FINISH = 6;

const machineName = ({ name }: Stack) => `${name}-compaction`;

/** Spelled out, since the function and the machine each name the other. */
export const machineArn = (stack: Stack, kind = 'stateMachine', end = ''): Value =>
  join`arn:${PARTITION}:states:${REGION}:${ACCOUNT}:${kind}:${machineName(stack)}${end}`;

const invoking = (Payload: object) => ({
  Type: 'Task',
  Resource: join`arn:${PARTITION}:states:::lambda:invoke`,
  Parameters: { FunctionName: arnOf('CompactorLambdaFunction'), Payload },
  OutputPath: '$.Payload',
  Retry: [
    // About a quarter of an hour, in which the worker may use the account's concurrency.
    {
      ErrorEquals: ['Lambda.TooManyRequestsException'],
      IntervalSeconds: 10,
      MaxAttempts: 10,
      MaxDelaySeconds: 300,
      JitterStrategy: 'FULL',
    },
    { ErrorEquals: ['States.ALL'], IntervalSeconds: 5, MaxAttempts: 2, JitterStrategy: 'FULL' },
  ],
});

/** Asks the compactor for a round of units, has it run them side by side, and asks again. */
const definition = (MaxConcurrency: number) => ({
  TimeoutSeconds: HOURS_TO_FINISH * 3600,
  StartAt: 'Plan',
  States: {
    Plan: { ...invoking({ 'round.$': '$' }), Next: 'AnyUnit' },
    AnyUnit: {
      Type: 'Choice',
      Choices: [{ Variable: '$.units[0]', IsPresent: true, Next: 'RunUnits' }],
      Default: 'Done',
    },
    RunUnits: {
      Type: 'Map',
      ItemsPath: '$.units',
      ItemSelector: { 'unit.$': '$$.Map.Item.Value', 'targetSize.$': '$.targetSize' },
      MaxConcurrency,
      // What a unit has left is in the next round.
      ToleratedFailurePercentage: 100,
      ItemProcessor: {
        ProcessorConfig: { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' },
        StartAt: 'RunUnit',
        States: {
          RunUnit: {
            ...invoking({ 'unit.$': '$.unit', 'targetSize.$': '$.targetSize' }),
            Catch: [{ ErrorEquals: ['States.ALL'], Next: 'UnitFailed' }],
            End: true,
          },
          // A failed execution would give the map all its metadata, and a few of those pass its 256 KiB.
          UnitFailed: { Type: 'Pass', Result: 'failed', End: true },
        },
      },
      ResultPath: null,
      Next: 'Plan',
    },
    Done: { Type: 'Succeed' },
  },
});

/** With `compaction`: the state machine that the compactor starts when there is more work than one run should take. */
export function compaction(stack: Stack): Resources {
  if (!stack.params.compaction) return {};
  return {
    CompactionRole: role('states.amazonaws.com', [
      allow(['lambda:InvokeFunction'], arnOf('CompactorLambdaFunction')),
      // Each unit is an execution of its own.
      allow(['states:StartExecution'], machineArn(stack)),
      allow(
        ['states:DescribeExecution', 'states:StopExecution'],
        ['/*', ':*'].map((end) => machineArn(stack, 'execution', end)),
      ),
    ]),
    CompactionMachine: {
      Type: 'AWS::StepFunctions::StateMachine',
      Properties: {
        StateMachineName: machineName(stack),
        RoleArn: arnOf('CompactionRole'),
        DefinitionString: jsonText(definition(stack.params.compactionConcurrency)),
      },
    },
  };
}
