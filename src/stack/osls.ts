import { join } from 'node:path';
import { messageOf, UsageError } from '../base/errors.js';
import { bundle } from './bundle.js';
import { boundRoles, checkSize, describeStack, type Template, withoutImpliedDependencies } from './describe.js';
import { variablesOf } from './function-resources.js';
import { entriesOf, type FunctionPlan, functionsOf } from './functions.js';
import { type Params, paramsIn, readParams } from './params.js';
import { type Stack, stackOf } from './stack.js';
import { readTables } from './tables.js';
import type { Value } from './template.js';

// osls has no types of its own. These are the parts of it that the plugin uses.

type Variables = Record<string, unknown>;

interface Definition {
  name?: string;
  handler?: string;
  environment?: Variables;
  events?: object[];
}

interface Serverless {
  serviceDir: string;
  configurationInput: { params?: Record<string, Variables> };
  service: {
    functions: Record<string, Definition>;
    provider: {
      environment?: Variables;
      compiledCloudFormationTemplate: Template;
      iam?: { role?: { permissionsBoundary?: Value; permissionBoundary?: Value } };
      rolePermissionsBoundary?: Value;
    };
  };
  classes: { Error: new (message: string) => Error };
  getProvider(name: 'aws'): { getStage(): string; naming: { getStackName(): string } };
}

/** For a file from before these parameters. A later day would hide rows, and a reservation may not fit the account. */
const FORMER = { firstDay: '2020-01-01', backfillConcurrency: 0 };

const warn = (text: string) => void process.stderr.write(`Warning: ${text}\n`);

/** The parameters of serverless.yml, under the stage's own and the command line's. */
function paramsOf(inFile: Record<string, Variables> = {}, stage: string, flags: string[] = []): Params {
  return readParams({ ...FORMER, ...inFile.default, ...inFile[stage], ...paramsIn(flags) });
}

/** A function in the words of osls. What serverless.yml says of it wins. */
function define(plan: FunctionPlan, stack: Stack, environment: Variables, inFile: Definition = {}): Definition {
  const { key, id, description, entry, memory, timeout, diskSize, concurrency, schedule } = plan;
  return {
    ...{ name: stack.nameOf(key), description, handler: `build/${entry}.handler`, role: `${id}Role` },
    ...{ memorySize: memory, timeout, ephemeralStorageSize: diskSize, reservedConcurrency: concurrency },
    ...(schedule && { maximumRetryAttempts: 0 }),
    ...inFile,
    events: [...(inFile.events ?? []), ...(schedule ? [{ schedule: { ...schedule, rate: [schedule.rate] } }] : [])],
    environment: { ...environment, ...inFile.environment },
  };
}

/** Makes `osls package` and `osls deploy` bundle the handlers of `infra/` and build the stack around them. */
export default class LogweirStack {
  readonly hooks: Record<string, () => void>;

  constructor(serverless: Serverless, options: { param?: string[] }) {
    const { service, serviceDir: directory } = serverless;
    let stack: Stack;

    function initialize() {
      const { functions } = service;
      const provider = serverless.getProvider('aws');
      const name = provider.naming.getStackName();
      const params = paramsOf(serverless.configurationInput.params, provider.getStage(), options.param);
      // Each function loads the same config, so each needs the variables that the worker was given.
      const environment = functions.worker?.environment ?? {};
      const project = { directory, environment: { ...service.provider.environment, ...environment } };
      stack = stackOf(params, {
        name,
        nameOf: (key) => functions[key]?.name ?? `${name}-${key}`,
        // Only packaging reads the config, so that a broken one does not stop `osls remove` or `osls logs`.
        tables: () => readTables(project, params.firstDay, warn),
        warn,
      });
      if ((functions.backfill?.handler ?? functions.worker?.handler) !== functions.worker?.handler) {
        throw new UsageError('The stack has a function named backfill. Give yours another name in serverless.yml.');
      }
      const plans = functionsOf(params);
      for (const plan of plans) functions[plan.key] = define(plan, stack, environment, functions[plan.key]);
      for (const key of ['compactor', 'backfill']) if (!plans.some((plan) => plan.key === key)) delete functions[key];
      for (const [key, definition] of Object.entries(functions)) {
        definition.environment = { ...definition.environment, ...variablesOf(stack, key) };
      }
    }

    function build() {
      const builds = entriesOf(stack.params).map((entry) => ({
        entryPoints: [join(directory, 'infra', `${entry}.ts`)],
      }));
      bundle(join(directory, 'build'), ...builds);
    }

    function addResources() {
      const template = service.provider.compiledCloudFormationTemplate;
      const { Resources, Outputs } = describeStack(stack);
      Object.assign(template.Resources, Resources);
      Object.assign(template.Outputs, Outputs);
      build();
    }

    // osls prints an error of its own class as a message, and any other as a crash.
    const explained = (work: () => void) => () => {
      try {
        work();
      } catch (error) {
        throw new serverless.classes.Error(messageOf(error));
      }
    };
    this.hooks = {
      initialize: explained(initialize),
      'before:package:createDeploymentArtifacts': explained(addResources),
      'after:aws:package:finalize:mergeCustomProviderResources': explained(() => {
        const { Resources } = service.provider.compiledCloudFormationTemplate;
        const { iam: { role } = {}, rolePermissionsBoundary: former } = service.provider;
        boundRoles(
          Resources,
          stack.params.permissionsBoundary || (role?.permissionsBoundary ?? role?.permissionBoundary ?? former),
        );
        withoutImpliedDependencies(Resources);
        checkSize(stack, Object.keys(Resources).length);
      }),
      'before:deploy:function:packageFunction': explained(build),
    };
  }
}
