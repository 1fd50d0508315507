// What a subcommand accepts, from which both its parser and its help text work.

export interface Option {
  /** `-x` or `--name`. Short options take no value. */
  flag: string;
  /** Absent from `-h` if undefined. */
  help?: string;
  /** The name of its value, if it takes one. */
  value?: string;
  /** The value may be left out, and so must be attached with `=`. */
  valueIsOptional?: boolean;
  set(value: string | undefined): void;
  /** What `--no-name` does, if that form exists. */
  unset?(): void;
}

export interface Syntax {
  /** Each way to call the subcommand, from its name on. */
  forms: readonly string[];
  /** A string is a heading in the help. */
  options: readonly (Option | string)[];
}
