import { expect, test } from "vitest";
import { expectHeld, halfWidthOf, readCases } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { byPath } from "./support.js";

const server = useServer();

test.each(readCases("sensitivities"))("the intervals of $id hold its sensitivities, and are narrow", async (item) => {
  const answer = await server.price(item.request);
  expectHeld(answer, item.price, item.uncertainty);
  expect(answer.warnings).toEqual([]);
  const rows = byPath(answer);
  for (const [path, truth] of Object.entries(item.sensitivities)) {
    expectHeld(rows[path], truth, item.greekUncertainty * Math.abs(truth), path);
    expect(halfWidthOf(rows[path]), path).toBeLessThan(item.widest[path]);
  }
});
