import { parentPort, workerData } from 'node:worker_threads';
import { createRunner, type Task } from './runner.js';
import type { FromThread } from './threads.js';

const runner = await createRunner(workerData);
const send = (message: FromThread) => parentPort?.postMessage(message);

parentPort?.on('message', async (task: Task) => {
  const { name } = task;
  send({ name, ending: await runner(task, (report) => send({ name, report })) });
});
