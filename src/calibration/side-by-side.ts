import { setMaxListeners } from "node:events";
import { unpriceable } from "../schema/refusal.js";
import type { Context } from "./tasks.js";

/** Like `map`, all at once and under the time limit. A failure stops the others. */
export async function sideBySide<Item, Result>(
  items: readonly Item[],
  context: Context,
  work: (item: Item, context: Context) => Promise<Result>,
): Promise<Result[]> {
  if (items.length === 0) return [];
  const { signal, limits } = context;
  signal.throwIfAborted();
  const own = new AbortController();
  setMaxListeners(0, own.signal);
  const stop = (): void => own.abort(signal.reason);
  const late = `Fitting took over the time limit of ${limits.timeLimitMs} ms. Send fewer quotes, or fewer assets at once.`;
  const timer = setTimeout(() => own.abort(unpriceable("market.assets", late)), limits.timeLimitMs);
  signal.addEventListener("abort", stop);
  try {
    return await Promise.all(items.map((item) => work(item, { ...context, signal: own.signal })));
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
    stop();
  }
}
