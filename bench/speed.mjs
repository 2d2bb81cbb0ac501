import { bestMs, crudeRequestOf, repeat, report, requestOf, rounded, WORKLOADS, withServer } from "./harness.mjs";
import { timePeers } from "./peers.mjs";

const TIME_TO_ERROR = { asian: 5000, basket: 1500, barrier: 100 };
const TARGET_ERROR = 0.001;

/** The machine has slow spells of several seconds, so each side gets three turns, and keeps its best. */
async function race(name, price) {
  const turns = await repeat(3, async () => ({
    ms: await bestMs(6, (seed) => price(crudeRequestOf(name, { seed }))),
    peers: timePeers(name),
  }));
  const best = (who) => turns.map(({ peers }) => peers[who]).sort((a, b) => a.nsPerPath - b.nsPerPath)[0];
  return {
    ours: (Math.min(...turns.map(({ ms }) => ms)) * 1e6) / WORKLOADS[name].paths,
    peers: Object.fromEntries(Object.keys(turns[0].peers).map((who) => [who, best(who)])),
  };
}

/** Crude Monte Carlo against the fastest peer, and time to an accuracy against crude NumPy. One thread, through HTTP. */
export const run = () =>
  withServer({ THREADS: "1" }, async ({ price }) => {
    for (const [name, { paths, target }] of Object.entries(WORKLOADS)) {
      const { ours, peers } = await race(name, price);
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
