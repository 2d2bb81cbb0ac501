import { CASES, repeat, report, withServer } from "./harness.mjs";

const IDS = ["put-atm-1y", "heston-mild-otm-put", "heston-wild-digital", "local-steep-otm-call", "up-out-call-52"];
const RUNS = 200;
const CLIENTS = 2;

const holds = ({ confidenceInterval: { low, high } }, truth) => low <= truth && truth <= high;

/** How often 95% intervals hold a price or a Greek that has a bias. Over 200 runs a share has an error of 1.5 points. */
export const run = () =>
  withServer({}, async ({ price }) => {
    for (const id of IDS) {
      const { request, price: truth, greeks } = CASES[id];
      const clients = Array.from({ length: CLIENTS }, (_, client) =>
        repeat(RUNS / CLIENTS, (i) => {
          const simulation = { paths: 8192, seed: CLIENTS * i + client };
          return price({ ...request, simulation, greeks: id === "up-out-call-52" ? request.greeks : [] });
        }),
      );
      const answers = (await Promise.all(clients)).flat();
      const share = (held) => (100 * held.filter(Boolean).length) / held.length;
      if (!answers[0].greeks) report(id, share(answers.map((answer) => holds(answer, truth))), "%", { least: 93 });
      else {
        const held = answers.flatMap((answer) =>
          Object.entries(greeks).map(([name, [value]]) => holds(answer.greeks[name][0], value)),
        );
        report(`${id}, Greeks`, share(held), "%", { least: 93 });
      }
    }
  });
