// The benchmark's rules as most teams write them: drop debug lines, hide addresses and cards by two patterns, and walk
// the JSON for passwords.

const EMAIL = /[\w.%+-]+@[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}/gi;
const CARD = /\b(?:\d[ -]?){12,18}\d\b/g;

const masked = (text) => text.replace(EMAIL, '[REDACTED]').replace(CARD, '[REDACTED]');

function walk(value) {
  if (typeof value === 'string') return masked(value);
  if (typeof value !== 'object' || value === null) return value;
  for (const key of Object.keys(value)) {
    if (key === 'password') delete value[key];
    else value[key] = walk(value[key]);
  }
  return value;
}

export const USUAL_RULES = {
  keeps: (message, json) => (json ? !/^debug$/i.test(json.level ?? json['@l']) : !/\bDEBUG\b/.test(message)),
  reshape: walk,
  retext: masked,
};

const SECRET_KEY = /password|secret|token|api_?key|authorization/i;
const SECRET = /((?:password|secret|token|api_?key)["']?\s*[:=]\s*["']?|bearer )[^\s"',]+/gi;
const allMasked = (text) => masked(text).replace(SECRET, '$1[REDACTED]');

function walkForSecrets(value) {
  if (typeof value === 'string') return allMasked(value);
  if (typeof value !== 'object' || value === null) return value;
  for (const key of Object.keys(value)) value[key] = SECRET_KEY.test(key) ? '[REDACTED]' : walkForSecrets(value[key]);
  return value;
}

export const USUAL_MASKS = { reshape: walkForSecrets, retext: allMasked };
