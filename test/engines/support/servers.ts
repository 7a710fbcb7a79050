import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { KEYS } from '../../support/keys.js';
import { freePort } from '../../support/port.js';
import { install, providerMirror } from './install.js';

// Starts the servers on loopback for one run of the engine tests, and stops them after it.

const START_SECONDS = 240;
const urlOf = (port) => `http://127.0.0.1:${port}`;

function writeProperties(file, properties) {
  mkdirSync(join(file, '..'), { recursive: true });
  writeFileSync(
    file,
    Object.entries(properties)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );
}

const minio = (prefixes, ports, home) => ({
  command: [join(prefixes.servers, 'bin/minio'), 'server', join(home, 'data'), '--address', `127.0.0.1:${ports.minio}`],
  env: {
    ...{ MINIO_ROOT_USER: KEYS.AWS_ACCESS_KEY_ID, MINIO_ROOT_PASSWORD: KEYS.AWS_SECRET_ACCESS_KEY },
    ...{ MINIO_BROWSER: 'off', MINIO_UPDATE: 'off' },
  },
  isReady: async () => (await fetch(`${urlOf(ports.minio)}/minio/health/cluster`)).ok,
});

const moto = (prefixes, ports) => ({
  command: [join(prefixes.servers, 'bin/moto_server'), '-H', '127.0.0.1', '-p', String(ports.moto)],
  // moto cannot run a function without Docker. Its state machines call this port, where a test stands in for Lambda.
  env: { MOTO_PORT: String(ports.lambda), MOTO_ACCOUNT_ID: '111122223333', DOCKER_HOST: 'tcp://127.0.0.1:1' },
  isReady: async () => (await fetch(`${urlOf(ports.moto)}/moto-api/config`)).ok,
});

/** To run state machines is a setting of the whole server, so that test has its own. */
const machines = (prefixes, ports) => moto(prefixes, { ...ports, moto: ports.machines });

/** Its tables are in moto's Glue, and their objects in MinIO. */
function trino(prefixes, ports, home) {
  const root = join(prefixes.trino, 'opt/trino-server');
  mkdirSync(join(home, 'plugin'));
  symlinkSync(join(root, 'plugin/hive'), join(home, 'plugin/hive'));
  writeProperties(join(home, 'etc/config.properties'), {
    ...{ 'node.environment': 'test', 'node.bind-ip': '127.0.0.1', 'node.internal-address': '127.0.0.1' },
    ...{
      'http-server.http.port': ports.trino,
      'discovery.uri': urlOf(ports.trino),
      'plugin.dir': join(home, 'plugin'),
    },
  });
  writeProperties(join(home, 'etc/catalog/lake.properties'), {
    ...{ 'connector.name': 'hive', 'hive.metastore': 'glue', 'hive.partition-projection-enabled': true },
    ...{ 'hive.metastore.glue.endpoint-url': urlOf(ports.moto), 'hive.metastore.glue.region': KEYS.AWS_REGION },
    // moto has none, and Trino would ask again for a minute.
    'hive.table-statistics-enabled': false,
    'hive.metastore.glue.aws-access-key': KEYS.AWS_ACCESS_KEY_ID,
    'hive.metastore.glue.aws-secret-key': KEYS.AWS_SECRET_ACCESS_KEY,
    ...{ 'hive.s3.endpoint': urlOf(ports.minio), 'hive.s3.path-style-access': true },
    ...{ 'hive.s3.aws-access-key': KEYS.AWS_ACCESS_KEY_ID, 'hive.s3.aws-secret-key': KEYS.AWS_SECRET_ACCESS_KEY },
  });
  const options = ['-Xmx2G', '-XX:TieredStopAtLevel=1', '-Duser.timezone=UTC', '-Dconfig=etc/config.properties'];
  return {
    command: [join(prefixes.trino, 'bin/java'), ...options, '-cp', join(root, 'lib/*'), 'io.trino.server.TrinoServer'],
    env: { LANG: 'C.UTF-8' },
    isReady: async () => !(await (await fetch(`${urlOf(ports.trino)}/v1/info`)).json()).starting,
  };
}

export default async function setup(project) {
  const prefixes = install();
  const ports = {
    minio: await freePort(),
    moto: await freePort(),
    trino: await freePort(),
    lambda: await freePort(),
    machines: await freePort(),
  };
  const root = mkdtempSync(join(tmpdir(), 'logweir-engines-'));
  const children = [];

  async function start(name, describe) {
    const [home, log] = [join(root, name), join(root, `${name}.log`)];
    mkdirSync(home);
    const { command, env, isReady } = describe(prefixes, ports, home);
    const output = openSync(log, 'w');
    const child = spawn(command[0], command.slice(1), {
      cwd: home,
      env: { PATH: process.env.PATH, HOME: home, AWS_EC2_METADATA_DISABLED: 'true', ...KEYS, ...env },
      stdio: ['ignore', output, output],
    });
    await once(child, 'spawn');
    children.push(child);
    for (const end = Date.now() + START_SECONDS * 1000; !(await isReady().catch(() => false)); await sleep(200)) {
      if (!isRunning(child) || Date.now() > end) {
        throw new Error(`${name} did not start:\n${readFileSync(log, 'utf8').slice(-4000)}`);
      }
    }
  }

  async function stop() {
    await Promise.all(children.filter(isRunning).map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    rmSync(root, { recursive: true, force: true });
  }

  process.once('exit', () => children.map((child) => child.kill('SIGKILL')));
  try {
    await Promise.all(
      Object.entries({ minio, moto, machines, trino }).map(([name, describe]) => start(name, describe)),
    );
  } catch (error) {
    await stop();
    throw error;
  }
  project.provide('engines', {
    ...{
      minio: urlOf(ports.minio),
      moto: urlOf(ports.moto),
      trino: urlOf(ports.trino),
      machines: urlOf(ports.machines),
      lambdaPort: ports.lambda,
    },
    ...{ node24: join(prefixes.node, 'bin/node'), python: join(prefixes.servers, 'bin/python') },
    ...{
      tofu: join(prefixes.terraform, 'bin/tofu'),
      providers: {
        oldest: providerMirror(prefixes.terraform, '6.21.0'),
        newest: providerMirror(prefixes.provider, '6.46.0'),
      },
    },
  });
  return stop;
}

const isRunning = ({ exitCode, signalCode }) => exitCode === null && signalCode === null;
