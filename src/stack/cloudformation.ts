import { checkSize, describeStack, withoutImpliedDependencies } from './describe.js';
import { functionResources } from './function-resources.js';
import type { Params } from './params.js';
import { filled, placeholder } from './placeholders.js';
import { type Deployment, stackOf } from './stack.js';
import { join, ref, type Value } from './template.js';

const NAME = placeholder('Name');

/** Inside `Fn::Sub`, a parameter is named in the text itself. */
function withReferences(key: string, value: unknown): unknown {
  if (key === 'Fn::Sub' && Array.isArray(value))
    return [filled(value[0], String, (name) => `\${${name}}`).join(''), value[1]];
  if (typeof value !== 'string') return value;
  const parts = filled<Value>(value, String, ref);
  return join(['', ...parts.map(() => '')], ...parts);
}

/** A whole template. Each name in `environment` becomes a parameter, without its underscores. */
export function cloudFormation(
  params: Params,
  deployment: Pick<Deployment, 'tables' | 'warn'>,
  environment: string[],
): object {
  const stack = stackOf(params, { ...deployment, name: NAME, database: NAME, nameOf: (key) => `${NAME}-${key}` });
  const { Resources, Outputs } = describeStack(stack);
  const parameterOf = (name: string) => `Env${name.replaceAll('_', '')}`;
  const variables = Object.fromEntries(environment.map((name) => [name, ref(parameterOf(name))]));
  Object.assign(Resources, functionResources(stack, { S3Bucket: ref('CodeBucket'), S3Key: ref('CodeKey') }, variables));
  withoutImpliedDependencies(Resources);
  checkSize(stack, Object.keys(Resources).length);
  const Parameters = {
    CodeBucket: { Type: 'String', Description: 'The bucket that has the zip, in this region' },
    CodeKey: { Type: 'String', Description: "The zip's key. Give each build another, or the code is not updated" },
    Name: {
      Type: 'String',
      Description: 'Of the functions and the Glue database',
      Default: 'logweir',
      AllowedPattern: '[a-z][a-z0-9_]{0,39}',
    },
    ...Object.fromEntries(environment.map((name) => [parameterOf(name), { Type: 'String', NoEcho: true }])),
  };
  const body = JSON.parse(JSON.stringify({ Resources, Outputs }, withReferences));
  return { AWSTemplateFormatVersion: '2010-09-09', Parameters, ...body };
}
