import { type Expr, expr, frozen, select } from "../graph/expr.js";
import type { Market } from "../market/market.js";
import type { Moment, Path } from "../market/path.js";
import { black, blackBetween, forwardOf } from "./black.js";
import type { BlackInputs, Contract, Ledger } from "./contract.js";
import { continuityShift } from "./coordinate.js";
import { barrierFacts, type Hitting, watchBarriers } from "./hits.js";
import type { BarrierTerms } from "./terms.js";
import { dueOf, europeanAt, moneyness, optionBasics } from "./underlying.js";
import { earlyExercise, exerciseValue, gainOf, offerExercise } from "./vanilla.js";

/** The knock-out's value by one reflection in each barrier (Merton, 1973), without the rebate. */
function knockOutValue(path: Path, terms: BarrierTerms, inputs: BlackInputs): Expr {
  const { sign, lower, upper } = terms;
  const { level: S, carry, variance } = inputs;
  const K = path.number(terms.strike);
  const away = continuityShift(path, terms.monitoring, terms.expiry, variance).exp();
  const [low, high] = [path.number(Math.max(lower ?? 0, 0)).div(away), path.number(upper ?? 1e100).mul(away)];

  const insideValue = (forward: Expr): Expr => blackBetween(sign, forward, K, variance, low, high);
  const image = (barrier: Expr): Expr => {
    const ratio = barrier.div(S);
    const weight = ratio.log().mul(carry.mul(2).div(variance).sub(1)).min(50).exp();
    return weight.mul(insideValue(forwardOf(inputs).mul(ratio.squared())));
  };
  return insideValue(forwardOf(inputs))
    .sub(lower && lower > 0 ? image(low) : 0)
    .sub(upper ? image(high) : 0);
}

/** What an American holder gets by exercising just before a knock-out, if that can be seen coming. */
function lastChance(path: Path, terms: BarrierTerms, now: Moment, { reached, isLeap }: Hitting): Expr | undefined {
  if (reached)
    return select(reached.isGradual, moneyness(terms.sign, reached.level, path.number(terms.strike)), -1e100);
  if (!isLeap) return exerciseValue(path, terms, now);
  return now.cumDividend && gainOf(path, terms, now.cumDividend);
}

function payKnockOut(path: Path, ledger: Ledger, terms: BarrierTerms, now: Moment, hit: Hitting): void {
  const due = terms.rebateAt === "hit" ? undefined : () => terms.payAt;
  const rebate = path.number(terms.rebate);
  const gain = terms.exercise === "american" ? lastChance(path, terms, now, hit) : undefined;
  const exercises = gain && frozen(gain.mul(now.discount).gt(rebate.mul(now.discountTo(due))));
  if (exercises) ledger.pay(now, select(exercises, gain, 0).mul(hit.chance).mul(hit.interest()));
  ledger.pay(
    now,
    (exercises ? select(exercises, 0, rebate) : rebate).mul(hit.chance).mul(due ? 1 : hit.interest()),
    due,
  );
}

export function barrier(given: BarrierTerms, market: Market): Contract {
  const terms: BarrierTerms = given.hit && given.knock === "out" ? { ...given, exercise: "european" } : given;
  const { sign, strike, expiry, knock, hit, rebate, rebateAt, exercise, underlying } = terms;
  const [isOut, isAmerican] = [knock === "out", exercise === "american"];
  /** Otherwise a knock-out's rebate is settled along with the payoff. */
  const isSettledAtHit = isOut && (isAmerican || (rebateAt === "hit" && rebate !== 0));
  const facts = barrierFacts(terms, market, isSettledAtHit && !isAmerican);
  const jumps = underlying.legs.some(
    ({ asset }) => market.assets[asset].jumps || market.assets[asset].volatility.type === "empirical",
  );

  return {
    ...optionBasics(terms),
    ...facts,
    dates: [...facts.dates, ...(typeof exercise === "string" ? [] : exercise)],
    nearest: europeanAt(terms, strike),
    hedgeable: exercise === "european",
    exercise: earlyExercise(terms, {
      keepsRight: !isOut || (isAmerican && !jumps),
      isOpenToday: isOut || hit !== undefined,
    }),
    trace(path, ledger) {
      const untouched = watchBarriers(path, terms, {
        isDrawn: exercise === "european" ? undefined : true,
        onHit: isSettledAtHit ? (now, hitting) => payKnockOut(path, ledger, terms, now, hitting) : undefined,
      });
      if (isSettledAtHit && hit?.isToday) path.at([0], (now) => ledger.pay(now, path.number(rebate)));
      const isExercisable = () => (isOut ? untouched.value.gt(0.5) : untouched.value.lt(0.5));
      offerExercise(path, ledger, terms, isExercisable);

      path.at([expiry], (now) => {
        const [payoff, late] = [gainOf(path, terms, now).max(0), path.number(isSettledAtHit ? 0 : rebate)];
        const [ifUntouched, ifTouched] = isOut ? [payoff, late] : [late, payoff];
        const weighed = untouched.value.mul(ifUntouched).add(expr(1).sub(untouched.value).mul(ifTouched));
        ledger.pay(now, hit ? ifTouched : weighed, dueOf(terms));
      });
      return {
        isExercisable,
        approximation(inputs) {
          const out = untouched.value.mul(knockOutValue(path, terms, inputs));
          return isOut ? out : black(sign, forwardOf(inputs), path.number(strike), inputs.variance).sub(out);
        },
      };
    },
  };
}
