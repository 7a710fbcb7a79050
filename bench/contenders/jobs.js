// Ordinary jobs, each as logweir's config and as what the usual handler does for it.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import { USUAL_MASKS } from './usual-rules.js';

const Request = z.looseObject({
  level: z.enum(['debug', 'info', 'warn', 'error']),
  service: z.string().min(1),
  http: z.looseObject({ method: z.string(), status: z.int().min(100).max(599), durationMs: z.number().nonnegative() }),
  user: z.looseObject({ id: z.int(), plan: z.string().optional() }).refine(({ id }) => id !== 0),
  tags: z.array(z.string()),
});

const Narrow = z.object({
  level: z.string(),
  message: z.string(),
  http: z.object({ path: z.string(), status: z.coerce.string() }),
  env: z.string().default('prod'),
});

const summarise = ({ http, user, ...rest }) => ({
  ...rest,
  route: `${http.method} ${http.path}`,
  failed: http.status >= 500,
  userId: user.id,
});

function flattened(object, prefix = '', flat = {}) {
  for (const [key, value] of Object.entries(object)) {
    if (typeof value === 'object' && value !== null && !Array.isArray(value))
      flattened(value, `${prefix}${key}.`, flat);
    else flat[prefix + key] = value;
  }
  return flat;
}

const steps = (...steps) => ({ rules: [{ match: { format: 'json' }, steps }] });
const CONTINUATION = /^\s+at /;

/** `config` is given logweir's exports. */
export const JOBS = {
  schema: {
    config: (l) =>
      steps(
        l.validate(Request),
        l.rename({ service: 'app' }),
        l.omit('tags'),
        l.redact('user.city'),
        l.set({ schema: 2 }),
      ),
    reshape(json) {
      const { service, tags: _, ...data } = Request.parse(json);
      return { ...data, user: { ...data.user, city: '[REDACTED]' }, app: service, schema: 2 };
    },
  },
  'schema and renames': {
    config: (l) =>
      steps(
        l.validate(Request),
        l.rename({ message: 'msg', level: 'severity' }),
        l.omit('time', 'tags'),
        l.set({ schema: 2 }),
      ),
    reshape(json) {
      const { message, level, time: _, tags: __, ...data } = Request.parse(json);
      return { ...data, msg: message, severity: level, schema: 2 };
    },
  },
  'pick and coerce': {
    config: (l) =>
      steps(
        l.pick('level', 'message', 'requestId', 'http.path', 'http.status', 'user.id'),
        l.coerce({ 'user.id': 'string' }),
      ),
    reshape: ({ level, message, requestId, http, user }) => ({
      level,
      message,
      requestId,
      http: { path: http.path, status: http.status },
      user: { id: String(user.id) },
    }),
  },
  conform: { config: (l) => steps(l.conform(Narrow)), reshape: (json) => Narrow.parse(json) },
  flatten: { config: (l) => steps(l.flatten()), reshape: flattened },
  hash: {
    config: (l) => steps(l.hash('user.id')),
    reshape: (json) => ({
      ...json,
      user: { ...json.user, id: createHash('sha256').update(String(json.user.id)).digest('hex') },
    }),
  },
  'schema and columns': {
    config: (l) => ({
      ...steps(l.validate(Request)),
      columns: { status: { field: 'http.status', type: 'integer' }, service: { field: 'service', type: 'string' } },
    }),
    reshape: (json) => Request.parse(json),
    columns: ({ http, service }) => ({ status: http.status, service }),
  },
  'schema and a partition': {
    config: (l) => ({
      ...steps(l.validate(Request)),
      partitionBy: ['date', 'hour', { name: 'plan', field: 'user.plan' }],
    }),
    reshape: (json) => Request.parse(json),
    subfolder: ({ user }) => `/plan=${user.plan}`,
  },
  map: { config: (l) => steps(l.map(summarise)), reshape: summarise },
  masks: {
    profile: 'addresses',
    config: (l) => ({ rules: [{ steps: [l.mask('secret', 'email', 'card')] }] }),
    ...USUAL_MASKS,
  },
  join: {
    profile: 'mixed',
    config: () => ({ rules: [{ join: { continuation: CONTINUATION } }] }),
    continues: (message) => CONTINUATION.test(message),
  },
  reassemble: {
    profile: 'mixed',
    config: () => ({ reassemble: true }),
    continues: (_, before) => before.length % 16_384 === 0,
  },
};
