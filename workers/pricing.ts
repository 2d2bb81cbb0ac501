import { sumRange } from "../src/planning/plan.js";
import { type Message, type Reply, SLOTS_OFFSET } from "../src/pool/messages.js";
import { runTask } from "../src/pricing/tasks.js";
import { Refusal } from "../src/schema/refusal.js";
import { Interrupted, watchFlag } from "../src/simulation/interruption.js";

export default function work(message: Message): Reply {
  watchFlag(new Int32Array(message.shared, 0, 1));
  try {
    if ("task" in message) return { output: runTask(message.task, message.input as never) };
    const { recipe, first, count } = message.range;
    sumRange(recipe, first, count, new Float64Array(message.shared, SLOTS_OFFSET));
    return {};
  } catch (error) {
    if (error instanceof Refusal) return { refusal: { status: error.status, errors: error.errors } };
    return error instanceof Interrupted ? {} : { failure: error as Error };
  }
}
