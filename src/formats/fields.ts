import { type Json, type JsonObject, member } from '../json/value.js';
import { type Level, levelNamed } from './level.js';

// Where structured messages keep their level and request id. The first key with a usable value wins.

export const LEVEL_KEYS = [
  'level',
  'Level',
  'LEVEL',
  'severity',
  'Severity',
  'levelname',
  'log.level',
  'log_level',
  'logLevel',
  'LogLevel',
  'loglevel',
  'lvl',
  'severityText',
  'severity_text',
  '@l',
];

export const REQUEST_ID_KEYS = [
  'requestId',
  'request_id',
  'RequestId',
  'requestID',
  'awsRequestId',
  'aws_request_id',
  'AWSRequestId',
  'function_request_id',
  'reqId',
  'req_id',
  'x-request-id',
];

export const MAX_REQUEST_ID = 256;

function firstOf<T>(data: JsonObject, keys: string[], read: (value: Json | undefined) => T | undefined): T | undefined {
  for (const key of keys) {
    const found = read(member(data, key));
    if (found !== undefined) return found;
  }
  return undefined;
}

const asLevel = (value: Json | undefined) =>
  typeof value === 'string' || typeof value === 'number' ? levelNamed(String(value)) : undefined;

const asRequestId = (value: Json | undefined) => {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  return typeof value === 'string' && value !== '' && value.length <= MAX_REQUEST_ID ? value : undefined;
};

export const levelIn = (data: JsonObject): Level | undefined => firstOf(data, LEVEL_KEYS, asLevel);

export const requestIdIn = (data: JsonObject): string | undefined => firstOf(data, REQUEST_ID_KEYS, asRequestId);
