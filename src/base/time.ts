export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** From `since` up to, and without, `until`. Both are epoch milliseconds, and may be infinite. */
export interface TimeRange {
  since: number;
  until: number;
}

export const ALL_TIME: TimeRange = { since: -Infinity, until: Infinity };

export const YEAR_10000 = 253402300800000;

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)? ?(Z|[+-]\d\d:?\d\d)?)?$/i;

/** Epoch milliseconds from an ISO 8601 date or time. With no zone it is UTC, whatever the machine's. */
export function isoMillis(text: string): number | undefined {
  const [, date, hour = '00', minute = '00', second = '00', zone = 'Z'] = ISO.exec(text) ?? [];
  if (date === undefined) return undefined;
  const time = Date.parse(`${date}T${hour}:${minute}:${second}${zone.toUpperCase()}`);
  // Date.parse reads 30 February as a day in March.
  return time >= 0 && time < YEAR_10000 && isoTime(Date.parse(date)).startsWith(date) ? time : undefined;
}

export const isoTime = (time: number): string => new Date(time).toISOString();
