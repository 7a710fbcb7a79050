// Inside the lake a row is always its NDJSON line, whatever the object's format.

const NEWLINE = 10;

/** Each line of a block of whole lines, with its newline. */
export function* linesOf(block: Buffer): Generator<Buffer> {
  for (let start = 0; start < block.length; ) {
    const end = block.indexOf(NEWLINE, start) + 1 || block.length;
    yield block.subarray(start, end);
    start = end;
  }
}

/** Cuts a stream of bytes again, into blocks of whole lines. */
export async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let open: Buffer[] = [];
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      yield Buffer.concat([...open, chunk.subarray(0, end)]);
      open = [];
    }
    if (end < chunk.length) open.push(chunk.subarray(end));
  }
  if (open.length > 0) yield Buffer.concat([...open, Buffer.of(NEWLINE)]);
}
