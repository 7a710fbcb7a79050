import { whole } from './harness.js';

const [WIDTH, LABELS, BARS, LINE] = [760, 230, 450, 22];
const COLOURS = { logweir: '#0b7285', usual: '#868e96', floor: '#ced4da' };

/** A bar for each contender's CPU, on a scale for each workload. */
export function chart(races) {
  const parts = [];
  const text = (x, y, content, style = '') => parts.push(`<text x="${x}" y="${y}" ${style}>${content}</text>`);
  let y = 26;
  text(12, y, `CPU milliseconds for one full Lambda batch on Node.js ${process.versions.node}. Less is better.`);
  for (const { profile, results } of races) {
    y += LINE * 1.5;
    text(12, y, profile, 'font-weight="bold"');
    const most = Math.max(...results.map(({ cpu }) => cpu));
    for (const { name, cpu } of results.toSorted((a, b) => a.cpu - b.cpu)) {
      const length = Math.round((cpu / most) * BARS);
      y += LINE;
      text(LABELS - 8, y, name, 'text-anchor="end"');
      parts.push(
        `<rect x="${LABELS}" y="${y - 13}" width="${length}" height="17" fill="${COLOURS[name.split(',')[0]]}"/>`,
      );
      text(LABELS + length + 6, y, whole(cpu));
    }
  }
  const root = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + LINE}" font-family="sans-serif" font-size="13" fill="#212529">`;
  return `${[root, '<rect width="100%" height="100%" fill="#fff"/>', ...parts, '</svg>'].join('\n')}\n`;
}
