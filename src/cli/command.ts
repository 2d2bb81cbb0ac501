import type { Engine } from "../engine.js";

export interface Invocation {
  readonly file: Buffer;
  /** The options, as a route's query would give them. */
  readonly query: Readonly<Record<string, unknown>>;
  /** Whether --json was given. */
  readonly isJson: boolean;
  readonly engine: Engine;
  showProgress(text: string): void;
}

export interface Outcome {
  /** For standard output. */
  readonly output: Iterable<string> | AsyncIterable<Buffer>;
  /** For standard error. */
  readonly remarks?: readonly string[];
  /** Whether a part of the file was refused. */
  readonly isRefused?: boolean;
}

/** It rejects with a `Refusal` if the whole file is refused. */
export type Command = (invocation: Invocation) => Promise<Outcome>;
