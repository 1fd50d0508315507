// A compiled regular expression. Jumps are relative, so a run of instructions can be copied or moved.

export type CharacterTest = (code: number) => boolean;

/** The GNU anchors are named by the letter that follows their backslash. */
export type Anchor = '^' | '$' | '`' | "'" | '<' | '>' | 'b' | 'B';

export type Instruction =
  | { op: 'character'; accepts: CharacterTest }
  | { op: 'anchor'; anchor: Anchor }
  /** Goes on both to the next instruction and by `offset`. */
  | { op: 'fork'; offset: number }
  | { op: 'jump'; offset: number };

/** Starts at its first instruction, and has matched on running off its end. */
export type Program = readonly Instruction[];

/** How bytes make characters: one each, as in the C locale, or as UTF-8. */
export type Charset = 'bytes' | 'utf8';
