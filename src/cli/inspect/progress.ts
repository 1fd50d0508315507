// A progress bar on stderr, drawn only if that is a terminal.
import { fstatSync } from 'node:fs';
import { writeAll } from '../descriptors';
import { formatCount } from './report';

const WIDTH = 30;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export class ProgressBar {
  private readonly isShown =
    fstatSync(2).isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(2);
  private drawnAt = 0;

  constructor(private readonly label: string) {}

  update(done: number, total: number): void {
    if (!this.isShown || Date.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = Date.now();
    const share = done / total;
    const bar = '█'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '░');
    const counts = `${formatCount(done)}/${formatCount(total)}`;
    this.draw(`${this.label} ${bar} ${Math.floor(share * 100)}% (${counts})`);
  }

  erase(): void {
    if (this.drawnAt > 0) this.draw('');
  }

  private draw(text: string): void {
    const bytes = Buffer.from(CLEAR_LINE + text);
    writeAll(2, bytes, 0, bytes.length);
  }
}
