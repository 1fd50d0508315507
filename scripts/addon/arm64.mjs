// Linux on arm64, from another processor, with Debian's g++-aarch64-linux-gnu and qemu-user.
import { nodeFor } from '../registry-package.mjs';

export const CROSS_COMPILER = { CC: 'aarch64-linux-gnu-gcc', CXX: 'aarch64-linux-gnu-g++' };

/** The command that starts Node. qemu's default processor has pointer authentication, which is slow to emulate. */
export function emulatedNode() {
  return ['qemu-aarch64', '-cpu', 'neoverse-n1', '-L', '/usr/aarch64-linux-gnu', nodeFor(22, 'linux-arm64')];
}
