import type { Parser } from './parser.js';

const PREFIX = /^\(([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{8,12})\) /;
const COMPLETED = /^Method completed with status: ([1-5]\d\d)\s*$/;
const FAILED = /^(?:Execution failed|Lambda (?:execution|invocation) failed)/;

/** API Gateway's execution log. Its access log is whatever its owner made it: JSON, or the common log format. */
export const parseApiGateway: Parser = (message) => {
  const [prefix, requestId] = PREFIX.exec(message) ?? [];
  if (prefix === undefined) return undefined;
  const body = message.slice(prefix.length);
  const status = COMPLETED.exec(body)?.[1];
  return {
    format: 'api-gateway',
    level: FAILED.test(body) ? 'error' : undefined,
    requestId,
    data: status && `{"status":${status}}`,
  };
};
