import { type FunctionPlan, functionsOf } from './functions.js';
import { machineArn } from './parts/compaction.js';
import type { Stack } from './stack.js';
import { arnOf, mayInvoke, type Resources, ref, type Value } from './template.js';

// What osls makes of a function, for the CDK and for `build`.

const LOG_DAYS = 30;

/** What the stack tells one of its functions. */
export const variablesOf = (stack: Stack, key: string) => ({
  LOGWEIR_OUTPUT: stack.output,
  ...(stack.params.metrics === 'alarms' && { LOGWEIR_METRICS: 'alarms' }),
  ...(key === 'compactor' && { LOGWEIR_COMPACTION_MACHINE: machineArn(stack) }),
});

function scheduling({ id, key, schedule }: FunctionPlan): Resources {
  if (!schedule) return {};
  const [target, rule] = [arnOf(`${id}LambdaFunction`), `${id}EventsRuleSchedule1`];
  return {
    [`${id}LambdaEvConf`]: {
      Type: 'AWS::Lambda::EventInvokeConfig',
      Properties: { FunctionName: ref(`${id}LambdaFunction`), Qualifier: '$LATEST', MaximumRetryAttempts: 0 },
    },
    [rule]: {
      Type: 'AWS::Events::Rule',
      Properties: {
        ScheduleExpression: schedule.rate,
        State: 'ENABLED',
        Targets: [{ Arn: target, Id: `${key}Schedule`, Input: JSON.stringify(schedule.input) }],
      },
    },
    [`${id}LambdaPermissionEventsRuleSchedule1`]: mayInvoke(target, 'events.amazonaws.com', { SourceArn: arnOf(rule) }),
  };
}

export function functionResources(stack: Stack, Code: object, environment: Record<string, Value>): Resources {
  const resourcesOf = (plan: FunctionPlan): Resources => ({
    [`${plan.id}LogGroup`]: {
      Type: 'AWS::Logs::LogGroup',
      Properties: { LogGroupName: `/aws/lambda/${stack.nameOf(plan.key)}`, RetentionInDays: LOG_DAYS },
    },
    [`${plan.id}LambdaFunction`]: {
      Type: 'AWS::Lambda::Function',
      Properties: {
        FunctionName: stack.nameOf(plan.key),
        Description: plan.description,
        Code,
        Handler: `${plan.entry}.handler`,
        Runtime: 'nodejs24.x',
        Architectures: ['arm64'],
        MemorySize: plan.memory,
        Timeout: plan.timeout,
        EphemeralStorage: plan.diskSize && { Size: plan.diskSize },
        ReservedConcurrentExecutions: plan.concurrency,
        Environment: { Variables: { ...environment, ...variablesOf(stack, plan.key) } },
        Role: arnOf(`${plan.id}Role`),
      },
      DependsOn: [`${plan.id}LogGroup`],
    },
    ...scheduling(plan),
  });
  return Object.assign({}, ...functionsOf(stack.params).map(resourcesOf));
}
