import type { Range } from "../pricing/runner.js";
import type { TaskName } from "../pricing/tasks.js";
import { type FieldError, Refusal } from "../schema/refusal.js";

export type Work = { readonly task: TaskName; readonly input: unknown } | { readonly range: Range };

/** `shared` starts with a flag that stops the work when it is raised. A range's slots follow. */
export type Message = Work & { readonly shared: SharedArrayBuffer };

export const SLOTS_OFFSET = 8;

/** An error as JSON: a thrown one loses its class on the way, and could not be told from a thread's crash. */
export interface Fault {
  readonly refusal?: { readonly status: 400 | 422; readonly errors: readonly FieldError[] };
  readonly failure?: Pick<Error, "message" | "stack">;
}

export interface Reply extends Fault {
  readonly output?: unknown;
}

export const faultOf = (error: Error): Fault =>
  error instanceof Refusal
    ? { refusal: { status: error.status, errors: error.errors } }
    : { failure: { message: error.message, stack: error.stack } };

export const errorOf = ({ refusal, failure }: Fault): Error =>
  refusal ? new Refusal(refusal.status, refusal.errors) : Object.assign(new Error(), failure);
