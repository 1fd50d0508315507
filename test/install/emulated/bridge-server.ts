// The Linux end of the bridge. There is no git for wine here, and a Windows process can neither wait for a
// Linux one nor read its pipes. So it leaves a request in a folder, and this runs the program for it.
import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync, renameSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** wine shows the root folder as drive Z. */
export const windowsPath = (path) => `Z:${path.replaceAll('/', '\\')}`;
const linuxPaths = (text) =>
  text.replace(/\bZ:[\\/][^\s'";]*/g, (path) => path.slice(2).replaceAll('\\', '/'));

function serve(request, running, launcher) {
  const { program, args, cwd, env, execPath } = JSON.parse(readFileSync(`${request}.request`, 'utf8'));
  const translate = (text) => linuxPaths(text.replaceAll(execPath, launcher));
  // Other variables may be meant for a node.exe further down.
  for (const [name, value] of Object.entries(env)) if (value.startsWith('Z:')) env[name] = translate(value);
  const stdio = [
    openSync(`${request}.in`, 'r'),
    ...['out', 'err'].map((end) => openSync(`${request}.${end}`, 'w')),
  ];
  const child = spawn(translate(program), args.map(translate), {
    cwd: translate(cwd),
    stdio,
    env: { ...env, PATH: process.env.PATH },
  });
  stdio.forEach((fd) => closeSync(fd));
  running.add(child);
  const reply = (outcome) => {
    if (!running.delete(child)) return;
    writeFileSync(`${request}.tmp`, JSON.stringify(outcome));
    renameSync(`${request}.tmp`, `${request}.reply`);
  };
  child.on('error', ({ message, code }) => reply({ status: null, error: { message, code } }));
  child.on('exit', (status, signal) => reply({ status, signal }));
}

/** Serves the requests that appear in `folder`, until the returned function is called. `launcher` starts node.exe. */
export function startBridge(folder, launcher) {
  const running = new Set();
  const seen = new Set();
  const watcher = watch(folder, (_, name) => {
    if (!name?.endsWith('.request') || seen.has(name)) return;
    seen.add(name);
    serve(join(folder, name.slice(0, -'.request'.length)), running, launcher);
  });
  return () => {
    watcher.close();
    for (const child of running) child.kill();
  };
}
