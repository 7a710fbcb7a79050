import type { Template } from '../describe.js';
import { filled } from '../placeholders.js';
import { type Attributes, Properties } from './properties.js';
import { expression, TRANSLATIONS } from './resources.js';

const PSEUDO_PARAMETERS: Record<string, string> = {
  'AWS::Partition': 'data.aws_partition.current.partition',
  'AWS::Region': 'data.aws_region.current.region',
  'AWS::AccountId': 'data.aws_caller_identity.current.account_id',
};
const ATTRIBUTES: Record<string, string> = { Arn: 'arn', QueueName: 'name' };

/** Terraform reads every string as a template, and every key. */
export const templateOf = (text: string): string =>
  filled(text, (own) => own.replace(/([$%])\{/g, '$1$1{'), expression).join('');

function untranslated(what: string): never {
  throw new Error(`The stack has ${what}, which has no translation for Terraform.`);
}

/** The template's resources by type and name, and its outputs. */
export function translate({ Resources, Outputs }: Template) {
  const translationOf = (id: string) =>
    TRANSLATIONS[Resources[id]?.Type ?? ''] ?? untranslated(`the type ${Resources[id]?.Type}`);

  function reference(id: string, attribute?: string): string {
    if (PSEUDO_PARAMETERS[id]) return expression(PSEUDO_PARAMETERS[id]);
    const { type, ref = 'id' } = translationOf(id);
    const name = attribute === undefined ? ref : (ATTRIBUTES[attribute] ?? untranslated(`${id}.${attribute}`));
    // CloudFormation's ARN of a log group covers its streams, and Terraform's does not.
    return expression(`${type}.${id}.${name}`) + (name === 'arn' && type === 'aws_cloudwatch_log_group' ? ':*' : '');
  }

  /** Makes each of CloudFormation's functions a template, and notes the resources that it refers to. */
  function converted(value: unknown, used = new Set<string>()): unknown {
    const convert = (item: unknown) => converted(item, used);
    if (typeof value === 'string') return templateOf(value);
    if (Array.isArray(value)) return value.map(convert);
    if (typeof value !== 'object' || value === null) return value;
    const [[name = '', given] = []] = Object.entries(value);
    if (name !== 'Ref' && !name.startsWith('Fn::'))
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [templateOf(key), convert(item)]));
    const [first, second] = [given].flat();
    if (name === 'Fn::Join') return second.map(convert).join(first);
    if (name === 'Fn::Sub')
      return first
        .split(/\$\{(\w+)\}/)
        .map((part: string, at: number) => convert(at % 2 ? second[part] : part))
        .join('');
    if (name !== 'Ref' && name !== 'Fn::GetAtt') untranslated(`the function ${name}`);
    used.add(first);
    return reference(first, second);
  }

  const made = new Map(
    Object.entries(Resources).map(([id, { Type, Properties: given, DependsOn = [] }]) => {
      const used = new Set<string>();
      const [{ type, attributes, parts }, properties] = [translationOf(id), new Properties(converted(given, used))];
      const all = Object.entries({ [type]: attributes(properties, id), ...parts?.(properties, reference(id)) });
      for (const path of properties.untranslated()) untranslated(`the property ${path} of ${Type}`);
      return [id, { blocks: all.filter(([, block]) => block), used, DependsOn }];
    }),
  );

  const addressesOf = (id: string) => made.get(id)?.blocks.map(([type]) => `${type}.${id}`) ?? [];
  const resource: Record<string, Record<string, Attributes>> = {};
  for (const [id, { blocks, used, DependsOn }] of made) {
    // A reference waits for one resource. A role is of no use before its policy, nor a bucket before its notification.
    const awaited = [...DependsOn.flatMap(addressesOf), ...[...used].flatMap((other) => addressesOf(other).slice(1))];
    for (const [type, block] of blocks)
      resource[type] = { ...resource[type], [id]: { ...block, depends_on: awaited.length > 0 ? awaited : undefined } };
  }
  return {
    resource,
    output: Object.fromEntries(Object.entries(Outputs).map(([name, { Value }]) => [name, { value: converted(Value) }])),
  };
}
