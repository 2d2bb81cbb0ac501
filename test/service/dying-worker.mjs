import work from "../../dist/workers/pricing.js";

let ranges = 0;

/** The pricing worker, but each thread dies after it has written the slots of its fourth range. */
export default function workThenDie(message) {
  const reply = work(message);
  if ("range" in message && ++ranges === 4) process.exit(1);
  return reply;
}
