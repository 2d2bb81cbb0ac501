import { heap } from "../kernel/heap.js";
import { World } from "../models/world.js";
import { singleAsset } from "../products/terms.js";
import { level } from "../products/underlying.js";
import { PURPOSE } from "../sampling/stream.js";
import type { PathsAnswer } from "../schema/answers.js";
import { notFinite } from "../schema/refusal.js";
import { pilotOrigin } from "../simulation/pilot.js";
import { Simulator } from "../simulation/simulator.js";
import { momentsOf } from "../statistics/moments.js";
import { readBook } from "./book.js";
import type { PricingRequest } from "./forms.js";
import { exercisedToday } from "./outputs.js";
import { withRules } from "./rules.js";
import { samplingOf, traceTrade, worldOptions } from "./trades.js";

/** Enough steps for a path to look like one, and the most that are sent. */
const STEPS = { least: 120, most: 256 };

/** The crude payoffs of a request's paths, and the underlying along the first few, to be looked at. */
export function samplePaths({ request, shown: count }: { request: PricingRequest; shown: number }): PathsAnswer {
  const { seed, paths: total = count } = request.simulation;
  const book = withRules(readBook(request, STEPS.least));

  const [{ contract }] = book.trades;
  const underlying = contract.nearest?.underlying ?? singleAsset(0);
  const options = worldOptions(book);
  const world = new World({ ...options, assets: [...new Set([...book.assets, underlying.legs[0].asset])] });
  const traced = traceTrade(world, book, 0);
  const shown = world.variable(0);
  const { times } = book.timeline;
  world.at(times, (now) => {
    shown.value = level(world, underlying, now);
  });

  const stride = Math.ceil((times.length - 1) / STEPS.most) || 1;
  const isShown = (step: number): boolean => step % stride === 0 || step === times.length - 1;
  const paths = Array.from({ length: count }, (): number[] => []);
  const payoffs: number[] = [];
  new Simulator(
    options.tracer.trace(() => [traced.exercised?.holders[0].cash.value ?? traced.payoff()], [shown]),
    samplingOf(book, "pseudo", 0),
  ).using(({ walk, probes, outputs }) =>
    walk(pilotOrigin(seed, PURPOSE.estimate), 0, total, {
      step(step, start) {
        if (start === 0 && isShown(step))
          for (const [i, path] of paths.entries()) path.push(heap.f64[probes[0] / 8 + i]);
      },
      block: (_, filled) => payoffs.push(...heap.view(outputs[0], filled)),
    }),
  );
  if (![...payoffs, ...paths.flat()].every(Number.isFinite)) throw notFinite("product");
  // A simulation leaves today's choice to whoever has its mean.
  const [gain] = exercisedToday(book.trades[0], book, []) ?? [0];
  if (gain > 0 && gain > momentsOf(payoffs).mean) payoffs.fill(gain);
  return { times: times.filter((_, step) => isShown(step)), paths, payoffs };
}
