import work from "../../dist/workers/pricing.js";

/** The pricing worker, with a task that counts itself in `gate[1]` and heeds nothing until `gate[0]` is raised. */
export default function workOrHold(message) {
  if (message.task !== "hold") return work(message);
  const { gate } = message.input;
  Atomics.add(gate, 1, 1);
  while (Atomics.load(gate, 0) === 0) Atomics.wait(gate, 0, 0, 10);
  return { output: "released" };
}
