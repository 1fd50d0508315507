// An operation's result is only a number, so the cause of a `Failure.Refused` waits here.
import { fileError, ioError, type PacklensError } from '../errors';

let latest: PacklensError | undefined;

export function noteRefusal(error: PacklensError): void {
  latest = error;
}

export function refusalError(file: string): PacklensError {
  return latest?.cause ? ioError(file, latest.cause) : fileError('IO', file, 'cannot be read just now');
}
