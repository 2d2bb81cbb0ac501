import type { Problem, Progress } from "../schema/answers.js";
import { apiKey } from "./api-key.js";
import { readEvents } from "./events.js";

/** The server's refusal of a request. */
export class Refused extends Error {
  constructor(readonly problem: Pick<Problem, "status" | "detail" | "errors">) {
    super(problem.detail);
  }
}

export const hasStatus = (error: unknown, status: number): boolean =>
  error instanceof Refused && error.problem.status === status;

export const explain = (error: unknown): string =>
  error instanceof Refused ? error.message : `No answer came from the server (${(error as Error).message}).`;

/** Sends a file as CSV, and text as JSON. The URL is relative, so that the page works behind a proxy's prefix. */
export async function post(route: string, body: string | Blob, accept: string, signal: AbortSignal): Promise<Response> {
  const headers = new Headers({ accept, "content-type": body instanceof Blob ? "text/csv" : "application/json" });
  if (apiKey()) headers.set("authorization", `Bearer ${apiKey()}`);
  const response = await fetch(`v1/${route}`, { method: "POST", headers, body, signal });
  if (response.ok) return response;
  const { status } = response;
  const isProblem = response.headers.get("content-type")?.startsWith("application/problem+json");
  throw new Refused(
    isProblem ? await response.json() : { status, detail: `The server answered ${status}.`, errors: [] },
  );
}

export async function ask<Answer>(route: string, body: object, signal: AbortSignal): Promise<Answer> {
  const response = await post(route, body instanceof Blob ? body : JSON.stringify(body), "application/json", signal);
  const answer = await response.json();
  signal.throwIfAborted();
  return answer;
}

export async function stream<Answer>(
  route: string,
  body: string,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<Answer> {
  for await (const { name, data } of readEvents(await post(route, body, "text/event-stream", signal))) {
    signal.throwIfAborted();
    if (name === "result") return data as Answer;
    if (name === "error") throw new Refused(data as Problem);
    onProgress(data as Progress);
  }
  throw new Error("the connection closed early");
}
