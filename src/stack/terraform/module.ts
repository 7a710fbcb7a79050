import { describeStack } from '../describe.js';
import { functionResources } from '../function-resources.js';
import type { Params } from '../params.js';
import { excludedGroups } from '../parts/subscriptions.js';
import { placeholder } from '../placeholders.js';
import { type Deployment, stackOf } from '../stack.js';
import type { Attributes } from './properties.js';
import { expression } from './resources.js';
import { templateOf, translate } from './translate.js';

const NAME = placeholder('var.name');
const FILTER = 'aws_cloudwatch_log_subscription_filter';
/** Terraform would make ten filters at once, and CloudWatch Logs takes five a second. */
const WAVES = 32;

/**
 * The one filter of the description, for each log group: in waves, of which each waits for the one before. A group's
 * hash chooses its wave, so that adding or removing another leaves it in place.
 */
function inWaves({ depends_on, ...filter }: Attributes): Record<string, Attributes> {
  const wave = (at: number) => ({
    for_each: expression(
      `toset([for group in local.subscribed : group if parseint(substr(md5(group), 0, 2), 16) % ${WAVES} == ${at}])`,
    ),
    ...filter,
    depends_on: at === 0 ? depends_on : [`${FILTER}.Subscription${at - 1}`],
  });
  return Object.fromEntries(Array.from({ length: WAVES }, (_, at) => [`Subscription${at}`, wave(at)]));
}

function variablesOf({ logGroups, wholeAccount, permissionsBoundary, alarmTopicArn }: Params, environment: string[]) {
  const variable = (
    type: string,
    usual: unknown,
    description: string,
    condition?: string | false,
    error_message?: string,
  ) => ({
    type,
    description,
    default: usual,
    validation: condition ? { condition: expression(condition), error_message } : undefined,
  });
  return {
    name: variable(
      'string',
      'logweir',
      "What the resources' names start with",
      'can(regex("^[A-Za-z][A-Za-z0-9-]{0,39}$", var.name))',
      'Give up to 40 letters, digits and hyphens, with a letter first.',
    ),
    log_groups: variable(
      'list(string)',
      logGroups,
      'The log groups to subscribe',
      wholeAccount && 'length(var.log_groups) == 0',
      'With wholeAccount, the events of log_groups would arrive twice.',
    ),
    tags: variable('map(string)', {}, 'For each resource that takes tags'),
    permissions_boundary: variable('string', permissionsBoundary || null, 'The ARN of a policy that bounds each role'),
    alarm_topic_arn: variable('string', alarmTopicArn || null, 'An SNS topic for the alarms'),
    environment: {
      sensitive: true,
      ...variable(
        'map(string)',
        {},
        'Variables that the config reads',
        environment.length > 0 && `length(setsubtract(${JSON.stringify(environment)}, keys(var.environment))) == 0`,
        `The config needs ${environment.join(', ')}.`,
      ),
    },
  };
}

/** The content of `main.tf.json`. What a variable supplies is left out of the description, or is a placeholder in it. */
export function terraformModule(
  given: Params,
  deployment: Pick<Deployment, 'tables' | 'warn'>,
  environment: string[],
): object {
  const params = {
    ...given,
    permissionsBoundary: '',
    alarmTopicArn: '',
    logGroups: given.wholeAccount ? [] : [placeholder('each.value')],
  };
  const stack = stackOf(params, {
    ...deployment,
    name: NAME,
    database: placeholder('local.database'),
    nameOf: (key) => `${NAME}-${key}`,
  });
  const { Resources, Outputs } = describeStack(stack);
  const { resource, output } = translate({ Resources: { ...Resources, ...functionResources(stack, {}, {}) }, Outputs });
  for (const filter of Object.values(resource[FILTER] ?? {})) resource[FILTER] = inWaves(filter);
  const least = JSON.stringify(resource[FILTER] ?? {}).includes('emit_system_fields') ? '6.46.0' : '6.21.0';
  if (given.centralized)
    deployment.warn('centralized needs an AWS provider from after July 2026. An older one refuses @source.log.');
  return {
    terraform: {
      required_version: '>= 1.5',
      required_providers: { aws: { source: 'hashicorp/aws', version: `>= ${least}, < 7.0.0` } },
    },
    variable: variablesOf(given, environment),
    data: Object.fromEntries(
      ['aws_partition', 'aws_region', 'aws_caller_identity'].map((type) => [type, { current: {} }]),
    ),
    locals: {
      database: expression('replace(lower(var.name), "-", "_")'),
      excluded: excludedGroups(stack).map(templateOf),
      subscribed: expression('setsubtract(var.log_groups, local.excluded)'),
    },
    resource,
    output,
  };
}
