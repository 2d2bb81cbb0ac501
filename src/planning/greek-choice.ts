import { isNearBoundary, type Rule } from "../exercise/rule.js";
import type { Expr } from "../graph/expr.js";
import { append } from "../graph/traverse.js";
import { BumpSearch, TRUNCATION } from "../greeks/bumps.js";
import type { Estimator, GreekEstimators, Subject } from "../greeks/estimators.js";
import type { GreekEntry, Shift } from "../greeks/shifts.js";
import type { Sampler } from "../schema/simulation.js";
import { sortBranches } from "../simulation/branches.js";
import { conditioning } from "../techniques/conditioning.js";
import type { Trade } from "../techniques/technique.js";
import type { Book } from "./book.js";
import { isStill } from "./book.js";
import { type Pilot, piloting } from "./greek-pilot.js";
import type { RuleSlopes } from "./rules.js";
import { type Extras, estimatorsOf, type FittedReduction, ownShocks } from "./tracing.js";
import { samplingOf } from "./trades.js";

/** Each asset's kicks weigh every trade's payoff, and its own shock takes a regression on the rest. */
const VIBRATO = { mostAssets: 20, mostPairs: 2000 };
/** Steps of a path with its variance near 0. With fewer, a scheme's change of law is no reason for a difference. */
const MOST_BRANCHING = 1;
/** A derivative's noise over a difference's, beyond which the difference is taken. */
const MOST_NOISE = { ofScript: 4, ofBranch: 1.25 };
/** Of one trade's like Greeks by more than `most` assets, only the first few get a search. */
const SEARCHES = { most: 20, few: 4 };
/** With fewer paths carrying a variance, a pilot has not seen its size. */
const LEAST_EFFECTIVE_PATHS = 4;

/** Few paths meet a jump. Their mirror images are as many chances again, for no more draws. */
const isNoisy = ({ isInexact }: Book, noise: number, value: number): boolean =>
  noise > (isInexact ? 0.007 : 0.01) * Math.abs(value);

/** An exercise boundary close by is a kink, which the longest bumps would straddle. */
function bumpsFor({ bumps }: Shift, rule: Rule | null): Shift["bumps"] {
  const longest = bumps.longest / (isNearBoundary(rule) ? 4 : 1);
  return { first: Math.min(bumps.first, longest), longest };
}

/** One trade's Greek that needs a bump. */
interface Open {
  readonly greek: GreekEntry;
  readonly shift: Shift;
  readonly trade: number;
  readonly search: BumpSearch;
  readonly method: Estimator["method"];
  /** In the slopes that it is a difference of. Over a shrinking bump it grows as a kink would. */
  readonly rounding: number;
  choose(estimator: Estimator): void;
}

/** A control's mean is a difference of sums as large as the underlying, and its slope keeps about six digits of that. */
function slopeRounding({ contract: { nearest } }: Trade, { measured }: Subject): number {
  const legs = (measured.uncontrolled && nearest?.underlying.legs) ?? [];
  return 1e-6 * legs.reduce((units, { weight }) => units + Math.abs(weight), 0);
}

function searchBumps(all: readonly Open[], estimators: GreekEstimators, run: Pilot): void {
  for (let open = all; open.length > 0; open = open.filter(({ search }) => search.next !== undefined)) {
    const results = run(
      open.flatMap(({ greek, trade, method, search }) => {
        const { value, doubleBump, lopsided = doubleBump } = estimators.of(greek, trade, { method, bump: search.next });
        return [value, doubleBump as Expr, lopsided as Expr];
      }),
    );
    for (const [i, { search, method, rounding }] of open.entries()) {
      const [{ mean: value, noise }, ...changes] = results.slice(3 * i, 3 * i + 3);
      // A few paths that happen to jump say nothing of truncation, however they scatter.
      const errors = changes.map(({ mean, error, seen }) =>
        seen > 0 && seen < LEAST_EFFECTIVE_PATHS ? Math.abs(mean) : Math.max(error, rounding / (search.next as number)),
      );
      // An interval allows for all that is lopsided, and for only a share of the other change.
      const isLopsided = Math.abs(changes[1].mean) > 3 * errors[1] + Math.abs(changes[0].mean);
      const [change, changeError] = isLopsided
        ? [changes[1].mean / TRUNCATION, errors[1] / TRUNCATION]
        : [changes[0].mean, errors[0]];
      search.record({ value, noise, change, changeError, order: method === "central-difference" ? 4 : 2 });
    }
  }
}

/**
 * Those that get no search borrow the shortest of the bumps found, as a share of their longest. Beyond their first bump
 * it may step over a feature of their own, so there they search down from it.
 */
function chooseBumps(book: Book, all: readonly Open[], estimators: GreekEstimators, run: Pilot): void {
  const alike = new Map<string, Open[]>();
  for (const open of all) append(alike, `${open.trade} ${open.greek.name} ${open.method}`, open);
  const searchedOf = (group: readonly Open[]) => (group.length > SEARCHES.most ? group.slice(0, SEARCHES.few) : group);
  const searched = [...alike.values()].flatMap(searchedOf);
  searchBumps(searched, estimators, run);

  const settle = ({ method, choose }: Open, { bump, noise, value }: BumpSearch["best"]): void =>
    choose({
      method,
      bump,
      isPaired: isNoisy(book, noise, value) && (method === "central-difference" || book.isInexact),
    });
  const shareOf = ({ search, shift }: Open): number => search.best.bump / shift.bumps.longest;
  const doubtful: Open[] = [];
  for (const group of alike.values()) {
    const lenders = searchedOf(group);
    const shortest = lenders.reduce((best, each) => (shareOf(each) < shareOf(best) ? each : best));
    for (const open of group.slice(lenders.length)) {
      const bump = shareOf(shortest) * open.shift.bumps.longest;
      if (bump < Math.SQRT2 * open.shift.bumps.first) settle(open, { ...shortest.search.best, bump });
      else doubtful.push({ ...open, search: open.search.downFrom(bump) });
    }
  }
  searchBumps(doubtful, estimators, run);
  for (const open of [...searched, ...doubtful]) settle(open, open.search.best);
}

/**
 * A script can be continuous on paper and still jump, or rise so steeply that few paths land on the slope. So can a
 * model's rare branch. Derivatives along the paths then disagree with a difference, or are noisier.
 * This gives the trades where they do, by shift.
 */
function hiddenJumps(
  suspects: readonly { shift: Shift; trade: number; mostNoise: number }[],
  estimators: GreekEstimators,
  run: Pilot,
): Map<Shift, number[]> {
  const found = new Map<Shift, number[]>();
  if (suspects.length === 0) return found;
  const results = run(
    suspects.flatMap(({ shift, trade }) => {
      const slope = (estimator: Estimator) => estimators.of({ name: "delta", shift }, trade, estimator);
      const [along, across] = [
        slope({ method: "pathwise" }),
        slope({ method: "central-difference", bump: shift.bumps.first / 2 }),
      ];
      return [along.value, across.value, across.value.sub(along.value), across.doubleBump as Expr];
    }),
  );
  for (const [i, { shift, trade, mostNoise }] of suspects.entries()) {
    const [along, across, gap, change] = results.slice(4 * i, 4 * i + 4);
    const disagrees = Math.abs(gap.mean) > 4 * gap.error + Math.abs(change.mean) + 1e-4 * Math.abs(across.mean) + 1e-9;
    if (disagrees || along.error > mostNoise * across.error + 1e-9) append(found, shift, trade);
  }
  return found;
}

/** Takes vibrato wherever it is exact on every path of the pilot, and narrower than the best bump. */
function tryVibrato(book: Book, all: readonly Open[], estimators: GreekEstimators, run: Pilot): void {
  const VIBRATING: Estimator = { method: "vibrato" };
  const trials = all.flatMap((open) => {
    const residual = estimators.vibratoResidual(open.shift, open.trade);
    return residual ? { open, outputs: [residual, estimators.of(open.greek, open.trade, VIBRATING).value] } : [];
  });
  if (trials.length === 0) return;
  const results = run(trials.flatMap(({ outputs }) => outputs));
  for (const [i, { open }] of trials.entries()) {
    const [residual, { mean, noise, seen }] = results.slice(2 * i, 2 * i + 2);
    // A second difference has too much noise for a pilot to rule out its truncation, and must win by a distance.
    const lead = open.greek.name === "gamma" ? 2.5 : 1;
    if (residual.mean < 1e-10 && seen >= LEAST_EFFECTIVE_PATHS && noise < lead * open.search.best.width)
      open.choose({ ...VIBRATING, isPaired: isNoisy(book, noise, mean) });
  }
}

/** By Greek and trade: pathwise where that will do, and otherwise the narrowest interval on a pilot. */
export function chooseEstimators(
  book: Book,
  sampler: Sampler,
  reduction: FittedReduction,
  wanted: readonly GreekEntry[],
  slopes: RuleSlopes,
): Estimator[][] {
  if (wanted.length === 0) return [];
  const trace = (vibrato?: Extras["vibrato"]) =>
    estimatorsOf(book, reduction, { isMeasured: false, strides: [], greeks: true, vibrato }, wanted, slopes);
  const plain = trace();
  const { seed } = book.request.simulation;
  const { seldom } = sortBranches(plain.tracing.program, samplingOf(book, "pseudo", 0), seed, MOST_BRANCHING);
  plain.estimators.variants.overlook(seldom.flatMap(({ conditions }) => conditions.flat()));
  const run = piloting(book, sampler, reduction, plain.estimators.variants);
  const shifts = [...new Set(wanted.flatMap(({ shift }) => shift ?? []))];
  const suspects = shifts.flatMap((shift) => {
    const mayBranch = seldom.some(({ leaves }) => plain.estimators.variants.moves(shift, leaves));
    return book.trades.flatMap(({ terms }, trade) => {
      const isSuspect = mayBranch || (terms.type === "script" && !isStill(book));
      const isPathwise = isSuspect && plain.estimators.methodOf({ name: "delta", shift }, trade) === "pathwise";
      return isPathwise ? { shift, trade, mostNoise: MOST_NOISE[mayBranch ? "ofBranch" : "ofScript"] } : [];
    });
  });
  const hidden = hiddenJumps(suspects, plain.estimators, run);
  const chosen = wanted.map((greek) =>
    book.trades.map((_, trade): Estimator => {
      const jumps = greek.shift && hidden.get(greek.shift)?.includes(trade);
      return { method: jumps ? "central-difference" : plain.estimators.methodOf(greek, trade) };
    }),
  );
  const open = wanted.flatMap((greek, i) =>
    chosen[i].flatMap(({ method }, trade): Open[] => {
      const { shift } = greek;
      if (!shift || method === "pathwise") return [];
      const share = book.request.finer.shortBumps?.includes(i) ? 1 / 4 : 1;
      const choose = ({ bump, ...rest }: Estimator): void => {
        chosen[i][trade] = { ...rest, bump: bump && share * bump };
      };
      const mayStraddle =
        greek.name === "gamma" && method === "central-difference" && book.trades[trade].contract.watched !== undefined;
      const search = new BumpSearch(bumpsFor(shift, book.rules[trade]), mayStraddle);
      const rounding =
        method === "pathwise-difference" ? slopeRounding(book.trades[trade], plain.estimators.subjects[trade]) : 0;
      return [{ greek, shift, trade, method, choose, search, rounding }];
    }),
  );
  if (open.length === 0) return chosen;
  chooseBumps(book, open, plain.estimators, run);

  // A conditioned payoff does not jump, but its slope does.
  const isConditioned = (trade: number): boolean =>
    reduction.techniques.includes("conditioning") && !conditioning.objection(book.trades[trade], book.market);
  const jumping = open.filter(
    ({ method, shift, trade }) =>
      (method === "central-difference" || isConditioned(trade)) && shift.spot !== undefined && !book.rules[trade],
  );
  const assets = new Set(jumping.map(({ shift }) => shift.spot as number));
  const mayVibrate = book.assets.length <= VIBRATO.mostAssets && assets.size * book.trades.length <= VIBRATO.mostPairs;
  const vibrato = mayVibrate ? ownShocks(book, assets) : undefined;
  if (vibrato) {
    const kicked = trace(vibrato);
    tryVibrato(book, jumping, kicked.estimators, piloting(book, sampler, reduction, kicked.estimators.variants));
  }
  return chosen;
}
