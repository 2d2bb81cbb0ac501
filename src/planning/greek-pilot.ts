import type { Expr } from "../compiler/expr.js";
import { join } from "../compiler/program.js";
import { isNearBoundary, type Rule } from "../exercise/rule.js";
import { BumpSearch, TRUNCATION } from "../greeks/bumps.js";
import type { Estimator, GreekEstimators } from "../greeks/estimators.js";
import type { Sensitivity, Shift } from "../greeks/shifts.js";
import { PURPOSE } from "../sampling/stream.js";
import type { Sampler } from "../schema/simulation.js";
import { affordablePaths, effectiveVariance, pilotReplicates, sampleOutputs } from "../simulation/pilot.js";
import { drawnInputs, Simulator } from "../simulation/simulator.js";
import { effectivePaths, momentsOf } from "../statistics/moments.js";
import { pathsAsked } from "./deal.js";
import { reduced } from "./estimator.js";
import { type RuledDeal, samplingOf } from "./legs.js";
import { type Extras, estimatorsOf, type FittedReduction, ownShocks } from "./readings.js";
import type { RuleSlopes } from "./rules.js";

const PATHS = { least: 256, usual: 2048, most: 8192, shareOfRun: 1 / 32 };
/** Numbers kept from a round: 32 MB. */
const MOST_NUMBERS = 4e6;
/** Nanoseconds a round. */
const BUDGET = 2e8;
/** Each asset's kicks weigh every trade's payoff, and its own shock takes a regression on the rest. */
const VIBRATO = { mostAssets: 20, mostPairs: 2000 };
const CLEAR_GAIN = 1.6;
const NOISY = 0.006;
/** With fewer paths carrying a variance, a pilot has not seen its size. */
const LEAST_EFFECTIVE_PATHS = 4;

/** Few paths meet a jump. Their mirror images are as many chances again, for no more draws. */
const isNoisy = (noise: number, value: number): boolean => noise > NOISY * Math.abs(value);

/** An exercise boundary close by is a kink, which the longest bumps would straddle. */
function bumpsFor({ bumps }: Shift, rule: Rule | null): Shift["bumps"] {
  const longest = bumps.longest / (isNearBoundary(rule) ? 4 : 1);
  return { first: Math.min(bumps.first, longest), longest };
}

/** One trade's Greek that needs a bump. */
interface Open {
  readonly sensitivity: Sensitivity;
  readonly shift: Shift;
  readonly trade: number;
  readonly search: BumpSearch;
  readonly method: Estimator["method"];
  choose(estimator: Estimator): void;
}

/** Runs outputs on a few paths, always the same ones. */
function piloting(
  deal: RuledDeal,
  sampler: Sampler,
  reduction: FittedReduction,
  pilot: ReturnType<typeof estimatorsOf>,
) {
  const { program: base } = pilot.readings;
  const { used } = pilot.estimators.variants;
  const inputs = drawnInputs(base);
  const planned = pathsAsked(deal.order, 2 ** 18);
  const wanted = Math.min(Math.max(planned * PATHS.shareOfRun, PATHS.usual), PATHS.most);
  const replicates = pilotReplicates(sampler);
  return (outputs: readonly Expr[]) => {
    const program = reduced(join([base, ...used], outputs), reduction);
    used.clear();
    const simulator = new Simulator(program, samplingOf(deal, sampler, PATHS.most), inputs);
    const affordable = Math.min(2 ** Math.ceil(Math.log2(wanted)), affordablePaths(simulator, BUDGET));
    const paths = Math.max(
      Math.min(affordable, 2 ** Math.floor(Math.log2(MOST_NUMBERS / outputs.length))),
      PATHS.least,
    );
    const columns = simulator.using((walker) =>
      sampleOutputs(walker, deal.order.simulation.seed, PURPOSE.bumps, paths / replicates, replicates),
    );
    return columns.map((column) => {
      const moments = momentsOf(column);
      // Sixteen replicates judge a deviation roughly, so they count only where they show a clear gain.
      const ofPath = Math.sqrt(moments.m2 / paths);
      const deviation = Math.min(ofPath, CLEAR_GAIN * Math.sqrt(effectiveVariance(column, replicates)));
      // Two standard errors, if each path of the run has its mirror image.
      const noise = (2 * deviation) / Math.sqrt(2 * Math.max(planned, paths));
      return { mean: moments.mean, error: deviation / Math.sqrt(paths), noise, seen: effectivePaths(moments) };
    });
  };
}

type Pilot = ReturnType<typeof piloting>;

function searchBumps(all: readonly Open[], estimators: GreekEstimators, run: Pilot): void {
  for (let open = all; open.length > 0; open = open.filter(({ search }) => search.next !== undefined)) {
    const results = run(
      open.flatMap(({ sensitivity, trade, method, search }) => {
        const {
          value,
          doubleBump,
          lopsided = doubleBump,
        } = estimators.of(sensitivity, trade, { method, bump: search.next });
        return [value, doubleBump as Expr, lopsided as Expr];
      }),
    );
    for (const [i, { search, method }] of open.entries()) {
      const [{ mean: value, noise }, ...changes] = results.slice(3 * i, 3 * i + 3);
      // A few paths that happen to jump say nothing of truncation, however they scatter.
      const errors = changes.map(({ mean, error, seen }) =>
        seen > 0 && seen < LEAST_EFFECTIVE_PATHS ? Math.abs(mean) : error,
      );
      // An interval allows for all that is lopsided, and for only a share of the other change.
      const isLopsided = Math.abs(changes[1].mean) > 3 * errors[1] + Math.abs(changes[0].mean);
      const [change, changeError] = isLopsided
        ? [changes[1].mean / TRUNCATION, errors[1] / TRUNCATION]
        : [changes[0].mean, errors[0]];
      search.record({ value, noise, change, changeError, order: method === "central-difference" ? 4 : 2 });
    }
  }
  for (const { method, search, choose } of all) {
    const { bump, noise, value } = search.best;
    choose({ method, bump, isPaired: method === "central-difference" && isNoisy(noise, value) });
  }
}

/** Takes vibrato wherever it is exact on every path of the pilot, and narrower than the best bump. */
function tryVibrato(all: readonly Open[], estimators: GreekEstimators, run: Pilot): void {
  const VIBRATING: Estimator = { method: "vibrato" };
  const trials = all.flatMap((open) => {
    const residual = estimators.vibratoResidual(open.shift, open.trade);
    return residual ? { open, outputs: [residual, estimators.of(open.sensitivity, open.trade, VIBRATING).value] } : [];
  });
  if (trials.length === 0) return;
  const results = run(trials.flatMap(({ outputs }) => outputs));
  for (const [i, { open }] of trials.entries()) {
    const [residual, { mean, noise, seen }] = results.slice(2 * i, 2 * i + 2);
    if (residual.mean < 1e-10 && seen >= LEAST_EFFECTIVE_PATHS && noise < open.search.best.width)
      open.choose({ ...VIBRATING, isPaired: isNoisy(noise, mean) });
  }
}

/** By sensitivity and trade: pathwise where that will do, and otherwise the narrowest interval on a pilot. */
export function chooseEstimators(
  deal: RuledDeal,
  sampler: Sampler,
  reduction: FittedReduction,
  wanted: readonly Sensitivity[],
  slopes: RuleSlopes,
): Estimator[][] {
  if (wanted.length === 0) return [];
  const trace = (vibrato?: Extras["vibrato"]) =>
    estimatorsOf(deal, reduction, { isMeasured: false, strides: [], greeks: true, vibrato }, wanted, slopes);
  const plain = trace();
  const chosen = wanted.map((sensitivity) =>
    deal.trades.map((_, trade): Estimator => ({ method: plain.estimators.methodOf(sensitivity, trade) })),
  );
  const open = wanted.flatMap((sensitivity, i) =>
    chosen[i].flatMap(({ method }, trade): Open[] => {
      const { shift } = sensitivity;
      if (!shift || method === "pathwise") return [];
      const choose = (estimator: Estimator): void => void chosen[i].splice(trade, 1, estimator);
      return [
        { sensitivity, shift, trade, method, choose, search: new BumpSearch(bumpsFor(shift, deal.rules[trade])) },
      ];
    }),
  );
  if (open.length === 0) return chosen;
  searchBumps(open, plain.estimators, piloting(deal, sampler, reduction, plain));

  const jumping = open.filter(
    ({ method, shift, trade }) => method === "central-difference" && shift.spot !== undefined && !deal.rules[trade],
  );
  const assets = new Set(jumping.map(({ shift }) => shift.spot as number));
  const mayVibrate = deal.assets.length <= VIBRATO.mostAssets && assets.size * deal.trades.length <= VIBRATO.mostPairs;
  const vibrato = mayVibrate ? ownShocks(deal, assets) : undefined;
  if (vibrato) {
    const kicked = trace(vibrato);
    tryVibrato(jumping, kicked.estimators, piloting(deal, sampler, reduction, kicked));
  }
  return chosen;
}
