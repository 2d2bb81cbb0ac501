import { type Expr, expr } from "../graph/expr.js";
import { Tracer, type Variable } from "../graph/tracer.js";
import { Calls } from "../kernel/calls.js";
import { heap } from "../kernel/heap.js";
import { Kernel } from "../kernel/kernel.js";
import { fixingOf, isPast } from "../market/history.js";
import type { Market } from "../market/market.js";
import type { Due, Moment, Path } from "../market/path.js";
import { Timeline } from "../market/timeline.js";
import { notFinite } from "../schema/refusal.js";
import { type Contract, ledgerOf } from "./contract.js";

/** What the past has left. */
interface Replayed {
  /** Of the contract's variables, in the order that it makes them. */
  readonly values: readonly number[];
  /** Payments that are fixed, and still to be made. */
  readonly owed: readonly { readonly due: Due; readonly amount: number }[];
}

function pastTimesOf(contract: Contract, market: Market): number[] {
  const [times, tracer] = [new Set([contract.expiry].filter(isPast)), new Tracer([])];
  const path: Path = {
    ...recorderOf(tracer),
    market,
    timeline: new Timeline([0], 0),
    at(listed) {
      for (const time of listed) if (isPast(time)) times.add(time);
    },
  };
  contract.trace(
    path,
    ledgerOf(() => {}),
  );
  return [...times].sort((a, b) => a - b);
}

const recorderOf = (tracer: Tracer<Timeline["steps"][number]>): Omit<Path, "market" | "timeline" | "at"> => ({
  number: (value) => tracer.number(value),
  perStep: (value) => tracer.perStep(value),
  variable: (initial) => tracer.variable(initial),
  throughout() {},
  drawsHits: true,
});

/** Runs the contract's own code on one path: its assets' history. A past right to exercise was not taken. */
function replay(contract: Contract, market: Market, field: string): Replayed {
  const timeline = new Timeline(pastTimesOf(contract, market), 0);
  const tracer = new Tracer(timeline.steps);
  // Only a script keeps its past dates. A built-in is replayed for its expiry alone.
  const reader = `${field}.${contract.dates.some(isPast) ? "events" : "expiry"}`;
  const fixing = (asset: number): Expr => tracer.perStep(({ to }) => fixingOf(market, asset, to, reader));
  const now = { price: fixing, logPrice: (asset) => fixing(asset).log() } as Moment;
  const variables: Variable[] = [];
  const path: Path = {
    ...recorderOf(tracer),
    market,
    timeline,
    variable: (initial) => variables[variables.push(tracer.variable(initial)) - 1],
    at: (times, action) =>
      tracer.on([...new Set(times.filter(isPast).map((time) => timeline.stepAt(time)))], () => action(now)),
  };

  const owed = new Map<number, Variable>();
  function pay(_: Moment, amount: Expr, due?: Due): void {
    const times = due ? tracer.perStep(({ to }) => due(to)) : expr(-1);
    for (const time of new Set(times.data.filter((each) => !isPast(each)))) {
      const total = owed.get(time) ?? tracer.variable(0);
      total.value = total.value.add(times.eq(tracer.number(time)).and(amount));
      owed.set(time, total);
    }
  }
  contract.trace(path, ledgerOf(pay));

  const kernel = new Kernel(tracer.trace(() => [...variables, ...owed.values()].map(({ value }) => value)));
  const results = heap.scope(() => {
    const [mounted, calls] = [kernel.mount(), new Calls()];
    for (const { index } of timeline.steps) mounted.addStep(calls, index);
    calls.seal().run(1);
    return mounted.outputs.map((column) => heap.f64[column / 8]);
  });
  const amounts = results.splice(variables.length);
  if (!amounts.every(Number.isFinite)) throw notFinite(field);
  return { values: results, owed: [...owed.keys()].map((time, i) => ({ due: () => time, amount: amounts[i] })) };
}

/** A contract as it stands today. `field` is where it stands in the request, for errors. */
export function fromToday(contract: Contract, market: Market, field: string): Contract {
  if (!isPast(contract.expiry) && !contract.dates.some(isPast)) return contract;
  const { values, owed } = replay(contract, market, field);
  const toCome = (times: readonly number[]): number[] => times.filter((time) => !isPast(time));
  const payOwed: Contract["trace"] = (path, ledger) => {
    for (const { amount, due } of owed) path.at([0], (now) => ledger.pay(now, path.number(amount), due));
    return undefined;
  };
  if (isPast(contract.expiry))
    return { expiry: Math.max(0, ...owed.map(({ due }) => due(0))), assets: [], dates: [], trace: payOwed };

  return {
    ...contract,
    dates: toCome(contract.dates),
    trace(path, ledger) {
      let made = 0;
      const resumed: Path = {
        market: path.market,
        timeline: path.timeline,
        drawsHits: path.drawsHits,
        number: (value) => path.number(value),
        perStep: (value) => path.perStep(value),
        variable: () => path.variable(path.number(values[made++])),
        at: (times, action) => path.at(toCome(times), action),
        throughout: (until, action, from) => path.throughout(until, action, from),
      };
      payOwed(path, ledger);
      return contract.trace(resumed, ledger);
    },
  };
}
