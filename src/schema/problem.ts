import { STATUS_CODES } from "node:http";
import type { Problem } from "./answers.js";
import { Refusal } from "./refusal.js";

/** The server cannot take the request now, and may soon. */
export class Unavailable extends Error {}

export const problem = (status: number, detail: string, errors: Problem["errors"] = []): Problem => ({
  type: "about:blank",
  title: STATUS_CODES[status] ?? "Error",
  status,
  detail,
  errors,
});

/** What a client is told of an error. Of one that is not expected, that is nothing. */
export function problemOf(error: unknown): Problem {
  if (error instanceof Refusal) return problem(error.status, error.message, [...error.errors]);
  if (error instanceof Unavailable) return problem(503, error.message);
  return problem(500, "The server failed. Its log has the cause.");
}
