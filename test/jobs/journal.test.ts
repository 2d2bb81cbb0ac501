import { expect, onTestFinished, test } from "vitest";
import { Connection } from "../../src/jobs/redis/connection.js";
import { Journal } from "../../src/jobs/redis/journal.js";
import { prepareRedis } from "../support/processes.js";
import { describeWithRedis } from "./cluster.js";

/** Batches from `first` on, whose slots hold their own numbers and a spec's. */
const slotsOf = (spec, first, count) =>
  Float64Array.from({ length: 2 * count }, (_, i) => (i % 2 ? spec : first + i / 2));
const rangeOf = (first, count) => ({ first, count, slotSize: 2 });

describeWithRedis("a journal", () => {
  test("gives its successor any range that it covers, by spec, and takes nothing from a replaced writer", async () => {
    const { url, start } = await prepareRedis();
    await start();
    const connection = new Connection(url, { info() {}, warn() {} });
    onTestFinished(() => connection.redis.disconnect());
    await connection.firstAttempt();
    const takeOver = async (token, release = "one") => {
      await connection.redis.set("lock", token);
      const keys = ["record", "lock", "active", "journal"];
      const journal = new Journal((script, ...values) => connection.run(script, keys, "id", token, 1, ...values));
      await journal.open(connection, "journal", release);
      return journal;
    };
    const write = (journal, spec, first, count) =>
      journal.write(spec, rangeOf(first, count), slotsOf(spec, first, count));

    const replaced = await takeOver("first");
    for (const [first, count] of [
      [10, 5],
      [0, 4],
      [2, 1],
      [4, 6],
      [20, 3],
    ])
      await write(replaced, 1, first, count);
    await write(replaced, 2, 0, 3);
    await takeOver("second");
    await write(replaced, 1, 15, 5);
    const journal = await takeOver("third");
    for (const [spec, first, count] of [
      [1, 0, 15],
      [1, 3, 9],
      [1, 21, 2],
      [2, 1, 2],
    ])
      expect(journal.read(spec, rangeOf(first, count))).toEqual(slotsOf(spec, first, count));
    for (const [spec, first, count] of [
      [1, 14, 2],
      [1, 16, 2],
      [1, 21, 3],
      [2, 0, 4],
      [3, 0, 1],
    ])
      expect(journal.read(spec, rangeOf(first, count))).toBeUndefined();
    expect((await takeOver("fourth", "two")).read(1, rangeOf(0, 1))).toBeUndefined();
  });
});
