import { codeOf, messageOf } from '../base/errors.js';
import { SECOND } from '../base/time.js';

/** What every AWS client is made with. The SDK's own timeouts are off, so a stalled request would wait for ever. */
export const clientOptions = () => ({
  maxAttempts: Number(process.env.AWS_MAX_ATTEMPTS) || 3,
  requestHandler: {
    connectionTimeout: 5 * SECOND,
    // The SDK arms a timeout of six seconds or more three seconds late.
    socketTimeout: 5.9 * SECOND,
    requestTimeout: 30 * SECOND,
    throwOnRequestTimeout: true,
  },
});

/** The HTTP status of a failed request, if a reply came. */
export function statusOf(error: unknown): number | undefined {
  const metadata = error instanceof Error && '$metadata' in error ? error.$metadata : undefined;
  return metadata instanceof Object && 'httpStatusCode' in metadata ? Number(metadata.httpStatusCode) : undefined;
}

const BAD_CREDENTIALS = /^(Invalid(AccessKeyId|Token|Signature)|SignatureDoesNotMatch|ExpiredToken|UnrecognizedClient)/;
const UNREACHABLE = ['ECONNREFUSED', 'ECONNRESET', 'ENOTFOUND', 'EAI_AGAIN', 'EHOSTUNREACH', 'ENETUNREACH', 'EPIPE'];

/** The cause of a failed request and its fix. `action` is the IAM action that the request needs. */
export function explainAwsError(error: unknown, action: string): string {
  const name = error instanceof Error ? error.name : '';
  const message = messageOf(error);
  const status = statusOf(error) ?? 0;
  const code = String(codeOf(error));

  if (name === 'AbortError') return 'time ran out before the request ended.';
  if (name === 'CredentialsProviderError') {
    return `no AWS credentials were found (${message}). Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.`;
  }
  if (/region is missing/i.test(message)) return 'no AWS region is set. Set AWS_REGION, or a region in your profile.';
  if (BAD_CREDENTIALS.test(name)) return `AWS refused the credentials (${name}). Renew them, or check AWS_PROFILE.`;
  if (name === 'NoSuchBucket') return 'the bucket does not exist. Create it, or check its name.';
  if (name === 'ResourceNotFoundException') return `it does not exist (${message}). Check its name and AWS_REGION.`;
  if (status === 403 || name.startsWith('AccessDenied')) {
    return `access is denied. Allow ${action} for these credentials; a customer-managed key needs KMS rights too.`;
  }
  if (status >= 500 || status === 429) {
    return `the service kept answering ${status} (${name}). Wait and run again, or raise AWS_MAX_ATTEMPTS.`;
  }
  if (UNREACHABLE.includes(code)) return `the connection failed (${code}). Check the network and AWS_ENDPOINT_URL.`;
  if (name === 'TimeoutError') {
    return 'the connection stalled, and each attempt timed out. Check the network and run again.';
  }
  return `${name}: ${message}`;
}
