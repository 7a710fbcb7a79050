import { isoMillis } from '../../base/time.js';

// Firehose writes <prefix>YYYY/MM/dd/HH/<stream>-<version>-YYYY-MM-dd-HH-MM-SS-<random>.

const NAME = /-\d+-(\d{4}-\d\d-\d\d)-(\d\d)-(\d\d)-(\d\d)-[\da-f]{8}[^/]*$/;
const FOLDER = /(\d{4})\/(\d\d)\/(\d\d)\/(\d\d)\/[^/]+$/;

export const hasFirehoseName = (path: string): boolean => NAME.test(path);

/** When Firehose received the first record of an object, if this is the key of one. */
export function timeInKey(path: string): number | undefined {
  const [, date, hour, minute, second] = NAME.exec(path) ?? [];
  if (date) return isoMillis(`${date}T${hour}:${minute}:${second}`);
  const [, year, month, day, folderHour] = FOLDER.exec(path.replaceAll('\\', '/')) ?? [];
  return isoMillis(`${year}-${month}-${day}T${folderHour}`);
}
