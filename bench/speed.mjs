import { bestMs, crudeRequestOf, report, requestOf, rounded, WORKLOADS, withServer } from "./harness.mjs";
import { timePeers } from "./peers.mjs";

const TIME_TO_ERROR = { asian: 5000, basket: 1500, barrier: 100 };
const TARGET_ERROR = 0.001;

/** Crude Monte Carlo against the fastest peer, and time to an accuracy against crude NumPy. One thread, through HTTP. */
export const run = () =>
  withServer({ THREADS: "1" }, async ({ price }) => {
    for (const [name, { paths, target }] of Object.entries(WORKLOADS)) {
      const ours = ((await bestMs(8, (seed) => price(crudeRequestOf(name, { seed })))) * 1e6) / paths;
      const peers = timePeers(name);
      const crude = await price(crudeRequestOf(name));
      if (Math.abs(crude.price / peers.numpy.price - 1) > 0.04) throw new Error(`${name}: the prices differ.`);
      const times = Object.entries({ ours: { nsPerPath: ours }, ...peers }).map(
        ([who, { nsPerPath }]) => `${who} ${rounded(nsPerPath)}`,
      );
      const fastest = Math.min(...Object.values(peers).map(({ nsPerPath }) => nsPerPath));
      report(`${name}, crude, against the fastest peer`, fastest / ours, "x", {
        least: target,
        note: `ns a path: ${times.join(", ")}`,
      });
      if (!(name in TIME_TO_ERROR)) continue;

      const numpyMs = ((crude.standardError / TARGET_ERROR) ** 2 * paths * peers.numpy.nsPerPath) / 1e6;
      const ms = await bestMs(name === "barrier" ? 2 : 30, () => price(requestOf(name, { targetError: TARGET_ERROR })));
      report(`${name}, to an error of ${TARGET_ERROR}, against crude NumPy`, numpyMs / ms, "x", {
        least: TIME_TO_ERROR[name],
        note: `${rounded(ms)} ms`,
      });
    }
  });
