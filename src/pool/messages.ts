import type { Range } from "../pricing/runner.js";
import type { TaskName } from "../pricing/tasks.js";
import type { FieldError } from "../schema/refusal.js";

export type Work = { readonly task: TaskName; readonly input: unknown } | { readonly range: Range };

/** `shared` starts with a flag that stops the work when it is raised. A range's slots follow. */
export type Message = Work & { readonly shared: SharedArrayBuffer };

export const SLOTS_OFFSET = 8;

/** Errors travel as data: a thrown one loses its class, and could not be told from a thread's crash. */
export interface Reply {
  readonly output?: unknown;
  readonly refusal?: { readonly status: 400 | 422; readonly errors: readonly FieldError[] };
  readonly failure?: Error;
}
