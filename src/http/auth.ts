import { createHash, timingSafeEqual } from "node:crypto";
import type { FastifyInstance } from "fastify";
import { problem } from "../schema/problem.js";
import { sendProblem } from "./problems.js";

/** Digests are all one length, so comparing them tells nothing of a key's. */
const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Every route of `scope` then needs one of the keys as its bearer token. */
export function requireApiKey(scope: FastifyInstance, keys: readonly string[]): void {
  const known = keys.map(digest);
  scope.addHook("onRequest", async (request, reply) => {
    const token = digest(/^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1] ?? "");
    // Every key is compared, so the time does not say which one matched.
    if (known.filter((key) => timingSafeEqual(key, token)).length > 0) return;
    const details = problem(401, "Send one of the server's API keys, as Authorization: Bearer <key>.");
    return sendProblem(reply.header("www-authenticate", "Bearer"), details);
  });
}
