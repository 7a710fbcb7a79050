// CloudFormation's own words, and the few shapes that several parts of the stack share.

/** Text, or a function that CloudFormation turns into text. */
export type Value = string | { Ref: string } | { [call: `Fn::${string}`]: unknown };

export interface Resource {
  Type: `AWS::${string}`;
  Properties: object;
  DependsOn?: string[];
  DeletionPolicy?: 'RetainExceptOnCreate';
  UpdateReplacePolicy?: 'Retain';
}

/** By logical id. Another id is another resource to CloudFormation, so an id that was released never changes. */
export type Resources = Record<string, Resource>;

export interface Statement {
  Effect: 'Allow' | 'Deny';
  Principal?: '*' | { Service: string } | { AWS: string[] };
  Action: string | string[];
  Resource?: Value | Value[];
  Condition?: Condition;
}

export type Condition = Record<string, Record<string, Value | Value[]>>;

export const ref = (name: string): Value => ({ Ref: name });

export const arnOf = (name: string): Value => ({ 'Fn::GetAtt': [name, 'Arn'] });

/** A tag for strings that hold references: join`s3://${ref('Bucket')}/logs`. */
export function join(strings: readonly string[], ...values: Value[]): Value {
  const parts = strings.flatMap((text, index) => [text, values[index] ?? '']).filter((part) => part !== '');
  return parts.every((part) => typeof part === 'string') ? parts.join('') : { 'Fn::Join': ['', parts] };
}

/** A document that CloudFormation takes only as text, with the references that it holds. */
export function jsonText(document: object): Value {
  const calls: Value[] = [];
  const text = JSON.stringify(document, (_, value) => {
    if (!Object.keys(value ?? {}).some((key) => key === 'Ref' || key.startsWith('Fn::'))) return value;
    calls.push(value);
    return '\0';
  });
  return join(text.split('\\u0000'), ...calls);
}

export const PARTITION = ref('AWS::Partition');
export const REGION = ref('AWS::Region');
export const ACCOUNT = ref('AWS::AccountId');

export const bucketArn = (bucket: Value, key?: string) =>
  join`arn:${PARTITION}:s3:::${bucket}${key === undefined ? '' : `/${key}`}`;

export const allow = (Action: string[], Resource: Value | Value[], Condition?: Condition): Statement => ({
  Effect: 'Allow',
  Action,
  Resource,
  ...(Condition && { Condition }),
});

export const policy = (Statement: Statement[]) => ({ Version: '2012-10-17', Statement });

/** A role that a service may assume: always, or where any one of the conditions holds. */
export function role(Service: string, statements: Statement[], ...conditions: Condition[]): Resource {
  const trust: Statement = { Effect: 'Allow', Principal: { Service }, Action: 'sts:AssumeRole' };
  return {
    Type: 'AWS::IAM::Role',
    Properties: {
      AssumeRolePolicyDocument: policy(
        conditions.length > 0 ? conditions.map((Condition) => ({ ...trust, Condition })) : [trust],
      ),
      Policies: [{ PolicyName: 'logweir', PolicyDocument: policy(statements) }],
    },
  };
}

export const mayInvoke = (FunctionName: Value, Principal: string, source: object): Resource => ({
  Type: 'AWS::Lambda::Permission',
  Properties: { Action: 'lambda:InvokeFunction', FunctionName, Principal, ...source },
});
