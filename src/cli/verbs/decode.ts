import { createReadStream, existsSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { MAX_BYTES, MAX_BYTES_TEXT } from '../../base/limits.js';
import { Lookahead } from '../../base/lookahead.js';
import { isText } from '../../decode/text.js';
import { tokensOf } from '../../json/scan.js';
import { decodeLayers } from '../../sources/files/blob-layers.js';
import { InputError } from '../../sources/files/input.js';
import { fileFault } from '../../storage/directory.js';
import type { Flags } from '../flags.js';
import { fail, paint, print, printable } from '../terminal/terminal.js';

/** Indents JSON token by token, so that every number, key and escape stays as it was written. */
function indented(json: string): string {
  let depth = 0;
  let text = '';
  const newline = () => `\n${'  '.repeat(depth)}`;
  const tokens = tokensOf(json);
  const isEmptyAt = (index: number) => ['{}', '[]'].includes(`${tokens[index]}${tokens[index + 1]}`);
  for (const [index, token] of tokens.entries()) {
    const [opens, closes] = [/^[{[]/.test(token) && !isEmptyAt(index), /^[}\]]/.test(token) && !isEmptyAt(index - 1)];
    depth += Number(opens) - Number(closes);
    const endsLine = opens || token === ',' || (depth === 0 && !isEmptyAt(index));
    text += `${closes ? newline() : ''}${token}${token === ':' ? ' ' : ''}${endsLine ? newline() : ''}`;
  }
  return text;
}

async function readBlob(given: string | undefined): Promise<{ name: string; bytes: Buffer }> {
  if (given === undefined && process.stdin.isTTY) throw new UsageError('give a blob or a file, or pipe one in');
  const fromStdin = given === undefined || given === '-';
  // No notation has a dot in it, so that is a file's name, whether the file is there or not.
  if (!fromStdin && !existsSync(given) && !/^[^\s"'{[]*\.\w{1,6}$/.test(given)) {
    return { name: 'the argument', bytes: Buffer.from(given) };
  }

  const name = fromStdin ? 'standard input' : given;
  const input = new Lookahead<never>(fromStdin ? process.stdin : createReadStream(given));
  await input.fill(MAX_BYTES + 1).catch((error) => {
    throw fileFault('read', name, error);
  });
  await input.close();
  if (!input.ended) throw new InputError(`${name} is more than ${MAX_BYTES_TEXT}. For an archive, use: logweir replay`);
  return { name, bytes: input.bytes };
}

/** The layers go to stderr and the content to stdout, so that it can be piped on. */
export async function run([given]: string[], { raw }: Flags): Promise<void> {
  const { name, bytes } = await readBlob(given);
  for await (const { layers, content, failure } of decodeLayers(bytes)) {
    if (layers.length > 0) process.stderr.write(`${paint(process.stderr, 'cyan', layers.join(' → '))}\n`);
    if (layers.includes('zlib')) {
      process.stderr.write('This is zlib, not gzip: a gzip reader fails at offset 0 with "incorrect header check".\n');
    }
    if (failure) fail(`${name}: ${failure}`);

    if (raw && !process.stdout.isTTY) await print(content);
    else if (content.length > 0 && (raw || !failure || isText(content))) {
      const isJson = !raw && !failure && /^JSON$|CloudWatch/.test(layers.at(-1) ?? '');
      await print(printable(isJson ? indented(content.toString()) : content.toString().replace(/\n?$/, '\n'), '\n\t'));
    }
  }
}
