// Progress on stderr: one line that is rewritten on a terminal, and a line a step elsewhere.
const started = Date.now();
const CLEAR_LINE = '\r\x1b[K';

export function progress(text: string): void {
  const line = `${String(Math.round((Date.now() - started) / 1000)).padStart(4)} s  ${text}`;
  if (!process.stderr.isTTY) return void process.stderr.write(`${line}\n`);
  process.stderr.write(CLEAR_LINE + line.split('\n')[0].slice(0, (process.stderr.columns || 80) - 1));
}

export function endProgress(): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
}
