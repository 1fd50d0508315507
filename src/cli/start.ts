// Becomes dist/cli.js.
import { main } from './main';

// Every write was synchronous, so nothing is lost, and exiting now skips Node's orderly teardown.
process.exit(main());

// Without an export, the bundler would take this file for CommonJS, and wrap it.
export {};
