import { viewOf } from '../../base/bytes.js';
import { KIB, MIB } from '../../base/limits.js';

const MAX_BYTES = 64 * MIB;
const KEPT = 4 * MIB;

/** Where the rows of one envelope are written. It is used again for the next. */
export class RowBuffer {
  bytes = Buffer.allocUnsafe(256 * KIB);
  view = viewOf(this.bytes);

  /** Lets go of what one large envelope has made it grow to. */
  reset(): void {
    if (this.bytes.length <= KEPT) return;
    this.bytes = Buffer.allocUnsafe(KEPT);
    this.view = viewOf(this.bytes);
  }

  /** Makes room for `size` bytes in all, unless that is too many. What was cut from the old buffer stays valid. */
  reserve(size: number): boolean {
    if (size <= this.bytes.length) return true;
    if (size > MAX_BYTES) return false;
    this.bytes = Buffer.concat([this.bytes], size + (size >> 1));
    this.view = viewOf(this.bytes);
    return true;
  }
}
