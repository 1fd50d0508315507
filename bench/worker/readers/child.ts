// A `cat-file --batch` child, to which a client sends one id and then waits for the whole answer.
// Without `bodies` it is `--batch-check`, and the size stands in for the content.
import type { ChildProcessByStdio } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import type { Library, Reader } from './reader';

const LF = 0x0a;

interface Header {
  id: string;
  type: string;
  size: string;
  length: number;
}

type Reply = Header & { data: Buffer };

export const child: Library = ({ command: [program, ...args] = [], bodies = false }) => {
  const { spawn } = process.getBuiltinModule('node:child_process');
  return () => readerOf(spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'] }), bodies);
};

function readerOf(child: ChildProcessByStdio<Writable, Readable, null>, bodies: boolean): Reader {
  let waiting: { resolve(reply: Reply): void; reject(error: Error): void } | undefined;
  let header: Header | undefined;
  let chunks: Buffer[] = [];
  let received = 0;

  child.on('error', (error) => waiting?.reject(error));
  child.on('close', (status) => waiting?.reject(new Error(`the child exited with ${status}`)));
  child.stdout.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    received += chunk.length;
    header ??= parseHeader(chunks.length === 1 ? chunk : Buffer.concat(chunks));
    if (header === undefined || (bodies && received <= header.length + Number(header.size))) return;
    const bytes = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    const data = bodies ? bytes.subarray(header.length, -1) : Buffer.from(header.size);
    waiting?.resolve({ ...header, data });
    [header, chunks, received] = [undefined, [], 0];
  });

  return {
    async readAll(ids, visit) {
      for (const asked of ids) {
        const { id, type, data } = await new Promise<Reply>((resolve, reject) => {
          waiting = { resolve, reject };
          child.stdin.write(`${asked}\n`);
        });
        visit(id, type, data);
      }
    },
    async finish() {
      child.stdin.end();
      await new Promise((resolve) => child.on('close', resolve));
    },
  };
}

function parseHeader(bytes: Buffer): Header | undefined {
  const end = bytes.indexOf(LF);
  if (end < 0) return undefined;
  const [id, type, size = ''] = bytes.toString('latin1', 0, end).split(' ');
  return { id, type, size, length: end + 1 };
}
