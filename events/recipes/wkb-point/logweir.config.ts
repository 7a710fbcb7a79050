import { decode, defineConfig } from 'logweir';

// `location` is a hex WKB point in either byte order, with or without a PostGIS SRID. Make it `{lon, lat}`.
export default defineConfig({
  rules: [{ steps: [decode('location', 'hex', 'wkb')] }],
});
