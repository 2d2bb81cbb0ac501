import { workerData } from "piscina";
import { useBackEnd } from "../src/kernel/back-ends.js";
import { sumRange } from "../src/planning/compiled.js";
import { faultOf, type Message, type Reply, SLOTS_OFFSET } from "../src/pool/messages.js";
import { runTask } from "../src/pricing/tasks.js";
import { Interrupted, watchFlag } from "../src/simulation/interruption.js";

useBackEnd(workerData);

export default function work(message: Message): Reply {
  watchFlag(new Int32Array(message.shared, 0, 1));
  try {
    if ("task" in message) return { output: runTask(message.task, message.input as never) };
    const { spec, first, count } = message.range;
    sumRange(spec, first, count, new Float64Array(message.shared, SLOTS_OFFSET));
    return {};
  } catch (error) {
    return error instanceof Interrupted ? {} : faultOf(error as Error);
  }
}
