// The headline's ratios as an SVG bar chart. Its scale is logarithmic and its bars start at 1x, so that
// a loss looks as large as a win by the same factor.
import type { Figure, Result } from '../result';
import { roughRatio } from './format';
import { ratiosAgainstGit } from './rows';

const WIDTH = 860;
const PLOT = { left: 330, right: WIDTH - 60, top: 96 };
const BAR = 11;
const ROW_GAP = 9;
const COLOURS = ['#1f6fb2', '#e08a1e', '#3a9659', '#8e5bb5'];

interface Bars {
  label: string;
  /** For each repository. 0 where there is none. */
  ratios: number[];
}

type Attributes = Record<string, string | number>;
/** From the base-2 logarithm of a ratio to its place. */
type Scale = (power: number) => number;

export function drawChart(results: Result[]): string {
  const values = (figures: (Figure | undefined)[] = []): number[] => figures.map((one) => one?.value ?? 0);
  const rows = ratiosAgainstGit(results, 'headline')
    .map(({ label, native, portable }) => [
      { label, ratios: values(native) },
      { label: '… on the portable backend', ratios: values(portable) },
    ])
    .sort(([a], [b]) => Math.max(...b.ratios) - Math.max(...a.ratios))
    .flat()
    .filter((row) => row.ratios.some(Boolean));
  if (rows.length === 0) throw new Error('no workload that was measured has a ratio against git to draw');

  const powers = rows.flatMap((row) => row.ratios.filter(Boolean).map(Math.log2));
  const [low, high] = [Math.min(-1, ...powers) - 0.1, Math.max(1, ...powers)];
  const x: Scale = (power) => PLOT.left + ((power - low) / (high - low)) * (PLOT.right - PLOT.left);
  const rowHeight = results.length * BAR + ROW_GAP;
  const bottom = PLOT.top + rows.length * rowHeight;
  const { git, node, cores } = results[0].setup;

  const parts = [
    // Its own background keeps it legible on a dark page.
    element('rect', { width: WIDTH, height: bottom + 36, rx: 6, fill: '#fff' }),
    text(20, 30, 'Speed of packlens against git', { 'font-size': 17, 'font-weight': 'bold' }),
    text(20, 50, `${git}, Node ${node}, ${cores} cores. Logarithmic scale.`, { fill: '#59636e' }),
    ...legend(results),
    text(x(0) - 8, PLOT.top - 10, '← git is faster', { 'text-anchor': 'end', fill: '#59636e' }),
    text(x(0) + 8, PLOT.top - 10, 'packlens is faster →', { fill: '#59636e' }),
    ...grid(Math.ceil(low), Math.floor(high), x, bottom),
    ...rows.flatMap((row, index) => [...bars(row, PLOT.top + index * rowHeight + ROW_GAP / 2, x)]),
  ];
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    viewBox: `0 0 ${WIDTH} ${bottom + 36}`,
    width: WIDTH,
    role: 'img',
    'aria-label': 'Speed of packlens against git, by workload',
    'font-family': 'Helvetica, Arial, sans-serif',
    'font-size': 13,
    fill: '#1f2328',
  };
  return `${element('svg', root, `\n${parts.join('\n')}\n`)}\n`;
}

const colour = (index: number): string => COLOURS[index % COLOURS.length];

function legend(results: Result[]): string[] {
  return results.flatMap(({ repository }, index) => [
    element('rect', { x: WIDTH - 170, y: 20 + index * 16, width: BAR, height: BAR, fill: colour(index) }),
    text(WIDTH - 153, 30 + index * 16, repository.name),
  ]);
}

function* grid(low: number, high: number, x: Scale, bottom: number): Iterable<string> {
  for (let power = low; power <= high; power++) {
    const stroke = power === 0 ? '#1f2328' : '#e1e4e8';
    yield element('line', { x1: x(power), x2: x(power), y1: PLOT.top, y2: bottom, stroke });
    const label = power < 0 ? `1/${2 ** -power}` : `${2 ** power}x`;
    yield text(x(power), bottom + 18, label, { 'text-anchor': 'middle', 'font-size': 11, fill: '#59636e' });
  }
}

function* bars({ label, ratios }: Bars, top: number, x: Scale): Iterable<string> {
  yield text(20, top + (ratios.length * BAR) / 2 + 4, label);
  for (const [index, ratio] of ratios.entries()) {
    if (!ratio) continue;
    const [from, to] = [x(0), x(Math.log2(ratio))].sort((a, b) => a - b);
    const y = top + index * BAR;
    yield element('rect', { x: from, y, width: to - from, height: BAR - 1, fill: colour(index) });
    yield text(to + 5, y + BAR - 2, roughRatio(ratio), { 'font-size': 11 });
  }
}

const escape = (content: string): string => content.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function text(x: number, y: number, content: string, more: Attributes = {}): string {
  return element('text', { x, y, ...more }, escape(content));
}

function element(name: string, attributes: Attributes, content = ''): string {
  const rounded = (value: string | number): string | number =>
    typeof value === 'number' ? Number(value.toFixed(1)) : value;
  const list = Object.entries(attributes).map(([key, value]) => ` ${key}="${rounded(value)}"`);
  return `<${name}${list.join('')}>${content}</${name}>`;
}
