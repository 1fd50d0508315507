// The tests of the store and the command that cannot run on Windows, by their names. Run as a program, this
// prints the pattern for vitest's --testNamePattern that leaves them out.
import { pathToFileURL } from 'node:url';

export const NOT_ON_WINDOWS = [
  // They need a FIFO, or the pipes of a POSIX shell.
  /pipes that do not block/,
  /a closed pipe ends the command quietly/,
  // They need a symbolic link that leads to itself.
  /(an index|a pack) that cannot be opened/,
  // It needs `ulimit`.
  /descriptors ran out/,
  // Windows forbids such file names.
  /control characters in names/,
];

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  console.log(`^(?!.*(${NOT_ON_WINDOWS.map(({ source }) => source).join('|')}))`);
}
