import { asBytes, type Codec } from './codec.js';

// PostGIS marks the extras with flags in the type; ISO adds 1000 for Z, 2000 for M and 3000 for both.
const [Z_FLAG, M_FLAG, SRID_FLAG] = [0x80000000, 0x40000000, 0x20000000];
const POINT = 1;

/** A point in well-known binary, as `{ lon, lat }`, with `z` and `m` where it has them. */
export const wkb: Codec = (value) => {
  const bytes = asBytes(value);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < 5 || view.getUint8(0) > 1) throw new Error('is not well-known binary');
  const littleEndian = view.getUint8(0) === 1;
  const type = view.getUint32(1, littleEndian);
  const code = type & 0x1fffffff;
  if (code % 1000 !== POINT || code > 3001) throw new Error('is a WKB geometry, but not a point');

  const iso = Math.floor(code / 1000);
  const axes = ['lon', 'lat', ...(type & Z_FLAG || iso & 1 ? ['z'] : []), ...(type & M_FLAG || iso & 2 ? ['m'] : [])];
  const start = type & SRID_FLAG ? 9 : 5;
  const size = start + axes.length * 8;
  if (bytes.length !== size) throw new Error(`is a WKB point of ${bytes.length} bytes, not ${size}`);
  const point = Object.fromEntries(axes.map((axis, index) => [axis, view.getFloat64(start + index * 8, littleEndian)]));
  if (!Object.values(point).every(Number.isFinite)) throw new Error('is an empty WKB point');
  return point;
};
