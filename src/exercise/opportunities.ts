import { type Condition, type Expr, expr, frozen, type Operand, select } from "../graph/expr.js";
import { carry, discountFactor, hasKnownCarry, type Market } from "../market/market.js";
import type { Due, Moment } from "../market/path.js";
import type { Step } from "../market/timeline.js";
import type { World } from "../models/world.js";
import type { Contract, EarlyExercise, Ledger, Party, Right } from "../products/contract.js";
import { level } from "../products/underlying.js";
import { type ExerciseDates, isConvex } from "../simulation/exercise-dates.js";
import { stateFeatures } from "./features.js";
import { type Instruments, instrumentsOf } from "./instruments.js";

export type Exercisable = Contract & { readonly exercise: EarlyExercise };

export const isExercisable = (contract: Contract): contract is Exercisable => contract.exercise !== undefined;

/** A contract with early exercise, and the dates that are simulated for it. */
export interface StoppingProblem {
  readonly contract: Exercisable;
  readonly dates: ExerciseDates;
  /** The market as it was sent. It decides what is traced, so that shifting the market does not. */
  readonly today: Market;
}

export const SIDES: Record<Party, 1 | -1> = { holder: 1, issuer: -1 };

/** One party's best use of its rights on a date, in that date's money. */
export interface Offer {
  readonly side: 1 | -1;
  /** What stopping gives beyond the date's `flows`. */
  readonly amount: Expr;
  /** Above 0 where stopping might be right. An option's is its gain less what waiting is surely worth. */
  readonly margin: Expr;
  /** The paths that have the right, if not all. */
  readonly isOpen?: Condition;
}

/** A date as those who may stop see it. */
export interface Opportunity {
  /** What the date pays if nobody stops, in its own money. */
  readonly flows: Expr;
  /** By party. */
  readonly offers: readonly Offer[];
  readonly features: readonly Expr[];
  /** The discount factor, or 0 where the contract cannot be exercised as it stands, and is left unhedged. */
  readonly stake: Expr;
  /** Makes the date's payments one by one, where each party `stops` or not. */
  settle(stops: readonly Condition[], pay: Ledger["pay"]): void;
}

export interface Opportunities {
  readonly instruments: Instruments;
  /** Call it on one of the dates. */
  read(now: Moment): Opportunity;
}

/** A payment, or with a party a right. */
type Entry = Partial<Right> & { readonly amount: Expr };

/** A script's features include this many of its variables, and each asset's price if there are no more than this. */
const MOST_FEATURES = { state: 40, assets: 6 };

const within = (isOpen: Condition | undefined, value: Expr, otherwise: Operand): Expr =>
  isOpen ? select(isOpen, value, otherwise) : value;

/**
 * Nothing is learnt between one statement and the next, so however a date's payments and rights follow each other, they
 * come to a floor that the holder can secure and a cap that the issuer can.
 */
function netted(entries: readonly Entry[], now: Moment, parties: readonly Party[]) {
  const worth = (amount: Expr, due?: Due): Expr => (due ? amount.mul(now.discountTo(due)).div(now.discount) : amount);
  const best: Partial<Record<Party, { total: Expr; isOpen?: Condition }>> = {};
  let flows = expr(0);
  const totals = entries.map(({ party, amount, isOpen, due }) => {
    if (!party) flows = flows.add(worth(amount, due));
    if (!party) return flows;
    const [better, worse] = party === "holder" ? (["max", "min"] as const) : (["min", "max"] as const);
    const [own, other] = [best[party], best[party === "holder" ? "issuer" : "holder"]];
    const offered = flows.add(worth(amount, due));
    const allowed = other ? within(other.isOpen, offered[worse](other.total), offered) : offered;
    best[party] = own
      ? {
          total: within(isOpen, within(own.isOpen, own.total[better](allowed), allowed), own.total),
          isOpen: isOpen && own.isOpen?.or(isOpen),
        }
      : { total: allowed, isOpen };
    return offered;
  });

  const rights = parties.map((party) => {
    const { total = flows, isOpen } = best[party] ?? {};
    const whereOpen = (value: Expr): Expr => within(isOpen, value, 0);
    return {
      side: SIDES[party],
      isOpen,
      total,
      amount: whereOpen(total.sub(flows)),
      whereOpen: best[party] ? whereOpen : () => expr(0),
    };
  });

  function settle(stops: readonly Condition[], pay: Ledger["pay"]): void {
    const final = rights.reduceRight((later, { total }, i) => select(stops[i], total, later), expr(Number.NaN));
    let isOver = expr(0);
    for (const [i, { party, amount, isOpen, due }] of entries.entries()) {
      const isTaken = party && totals[i].eq(final).and(isOver.not());
      const applies = isTaken ? (isOpen?.and(isTaken) ?? isTaken) : isOver.not();
      pay(now, select(applies, amount, 0), due);
      if (party) isOver = isOver.or(applies);
    }
  }
  return { flows, rights, settle };
}

/** By Jensen's inequality, waiting one more date is worth at least a convex gain at the forwards. */
function floorOfWaiting(world: World, { contract, dates }: StoppingProblem): (now: Moment) => Expr {
  const { market, timeline } = world;
  const { option } = contract.exercise;
  const isKnown = !market.hullWhite && contract.assets.every((asset) => hasKnownCarry(market, asset));
  if (!option?.keepsRight || !isKnown || !isConvex(contract)) return () => expr(0);

  const steps = dates.times.map((time) => timeline.stepAt(time));
  const following = new Map(steps.map((step, date) => [step, steps[date + 1] ?? step]));
  const nextDate = ({ index }: Step): number => timeline.times[following.get(index) as number];
  const dividendSteps = contract.assets.flatMap((asset) => [...world.asset(asset).dividends.keys()]);
  const isUnknown = ({ index }: Step): boolean =>
    following.get(index) === index ||
    dividendSteps.some((step) => step > index && step + Number(dates.anyTime) <= (following.get(index) as number));
  return (now) => {
    const price = (asset: number): Expr =>
      now.price(asset).mul(world.perStep((step) => Math.exp(carry(market, asset, step.to, nextDate(step)))));
    const discount = world.perStep((step) => (isUnknown(step) ? 0 : discountFactor(market, step.to, nextDate(step))));
    return option.gain(world, { price }).mul(discount).max(0);
  };
}

/** Traces a contract. What it pays between the dates goes to `payBetween`, and the rest waits for a decision. */
export function opportunitiesOf(world: World, problem: StoppingProblem, payBetween: Ledger["pay"]): Opportunities {
  const { contract, dates, today } = problem;
  const { underlying, option, parties } = contract.exercise;
  const [market, floor] = [stateFeatures(world, today, underlying, contract.expiry), floorOfWaiting(world, problem)];
  const instruments = instrumentsOf(world, today, underlying, dates.times);

  let [entries, seen]: [Entry[] | undefined, Opportunity | undefined] = [undefined, undefined];
  world.throughout(contract.expiry, () => {
    entries = undefined;
  });
  world.hedgeAt(dates.times, () => {
    [entries, seen] = [[], undefined];
  });
  const hints = contract.trace(world, {
    exerciseDates: dates.times,
    pay: (now, amount, due) => (entries ? entries.push({ amount, due }) : payBetween(now, amount, due)),
    offer: (_, right) => entries?.push(right),
  });

  function read(now: Moment): Opportunity {
    const { flows, rights, settle } = netted(entries ?? [], now, parties);
    // The right's own condition, if it has one: a second copy would not be smoothed along with it.
    const isExercisable = (option && rights[0].isOpen) ?? hints?.isExercisable?.();
    const whereExercisable = (value: Expr): Expr => within(isExercisable, value, 0);
    const stake = whereExercisable(now.discount);
    if (option) {
      const gain = entries?.find(({ party }) => party)?.amount ?? option.gain(world, now);
      const offers = [{ ...rights[0], margin: whereExercisable(gain.sub(floor(now))) }];
      return { flows, offers, stake, settle, features: [gain, ...market(now)] };
    }
    const offers = rights.map(({ whereOpen, ...right }) => ({ ...right, margin: frozen(whereOpen(expr(1))) }));
    const own = (hints?.state ?? []).slice(0, MOST_FEATURES.state).map(({ value }) => value);
    const prices =
      contract.assets.length > MOST_FEATURES.assets ? [] : contract.assets.map((asset) => now.price(asset));
    const features = [
      level(world, underlying, now),
      ...offers.map(({ amount }) => amount),
      ...market(now),
      ...own,
      ...prices,
    ];
    return { flows, offers, stake, settle, features };
  }
  return { instruments, read: (now) => (seen ??= read(now)) };
}
