// A `cat-file --batch` child, to which a client sends one id and then waits for the whole answer.
// Without `bodies` it is `--batch-check`, and the size stands in for the content.
import { spawn } from 'node:child_process';
import { once } from 'node:events';

const LF = 0x0a;

export function open({ command, bodies }) {
  const child = spawn(command[0], command.slice(1), { stdio: ['pipe', 'pipe', 'inherit'] });
  let waiting, header;
  let chunks = [];
  let received = 0;

  child.on('error', (error) => waiting.reject(error));
  child.on('close', (status) => waiting?.reject(new Error(`the child exited with ${status}`)));
  child.stdout.on('data', (chunk) => {
    chunks.push(chunk);
    received += chunk.length;
    header ??= parseHeader(chunks.length === 1 ? chunk : Buffer.concat(chunks));
    if (header === undefined || (bodies && received <= header.length + Number(header.size))) return;
    const bytes = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    const data = bodies ? bytes.subarray(header.length, -1) : Buffer.from(header.size);
    waiting.resolve({ ...header, data });
    [header, chunks, received] = [undefined, [], 0];
  });

  return {
    async readAll(ids, visit) {
      for (const asked of ids) {
        const { id, type, data } = await new Promise((resolve, reject) => {
          waiting = { resolve, reject };
          child.stdin.write(`${asked}\n`);
        });
        visit(id, type, data);
      }
    },
    async finish() {
      child.stdin.end();
      await once(child, 'close');
    },
  };
}

function parseHeader(bytes) {
  const end = bytes.indexOf(LF);
  if (end < 0) return undefined;
  const [id, type, size = ''] = bytes.toString('latin1', 0, end).split(' ');
  return { id, type, size, length: end + 1 };
}
