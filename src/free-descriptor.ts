import { closeSync, openSync } from 'node:fs';

/**
 * Throws if no descriptor is free. Call it before `require`, whose failure for want of one makes Node believe for
 * good that the package is not installed. @internal
 */
export function checkForFreeDescriptor(): void {
  try {
    closeSync(openSync(process.execPath, 'r'));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EMFILE' || code === 'ENFILE') throw error;
  }
}
