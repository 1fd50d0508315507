// Other repositories made from the subject's objects.
import { cpSync, linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { openPipe, outputOf, timeProcess } from '../harness/process';
import { progress } from '../harness/progress';
import { linesFile, scratchPath } from '../harness/scratch';
import { Subject } from './subject';
import { filesOf } from './page-cache';

/** The subject's history with a commit-graph or without, whichever the subject itself has. */
export function withCommitGraph(subject: Subject, wanted: boolean): Subject {
  const borrower = subject.borrower();
  borrower.git.text(
    wanted ? ['commit-graph', 'write', '--reachable'] : ['config', 'core.commitGraph', 'false'],
  );
  return borrower;
}

/** A repository that holds `ids` and HEAD's commit, all loose. */
export async function unpackedCopy(subject: Subject, ids: string[]): Promise<Subject> {
  progress(`unpacking ${ids.length} objects`);
  const path = subject.bareGit.init(subject.hashAlgorithm);
  const input = linesFile([...ids.slice(1), subject.head]);
  const pack = subject.git.command('pack-objects', '-q', '--stdout', '--window=0', '--compression=0');
  const { reader, writer } = openPipe();
  await Promise.all([
    timeProcess(pack, { input, output: writer }),
    timeProcess(subject.bareGit.at(path).command('unpack-objects', '-q'), { input: reader }),
  ]);
  writeFileSync(join(path, 'HEAD'), `${subject.head}\n`);
  // Or the kernel would write the files out while a contender is timed.
  outputOf(['sync']);
  return new Subject(subject.bareGit, path, subject.scale);
}

/** The paths of `count` repositories, each with the subject's packs under paths of its own. */
export function packedCopies({ bareGit, hashAlgorithm, packs }: Subject, count: number): string[] {
  const empty = bareGit.init(hashAlgorithm);
  rmSync(join(empty, 'hooks'), { recursive: true, force: true });
  // The subject may lie on another file system, and a link would change its files' time stamps.
  const folder = scratchPath('packs');
  mkdirSync(folder);
  const names = filesOf(packs).map((file) => {
    cpSync(file, join(folder, basename(file)));
    return basename(file);
  });
  return Array.from({ length: count }, () => {
    const path = scratchPath('repository.git');
    cpSync(empty, path, { recursive: true });
    for (const name of names) linkSync(join(folder, name), join(path, 'objects/pack', name));
    return path;
  });
}
