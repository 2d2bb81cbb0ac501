import type { Variable } from "../graph/tracer.js";
import { append } from "../graph/traverse.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { INSTANT } from "../market/calendar.js";
import { World } from "../models/world.js";
import type { Ledger } from "../products/contract.js";
import { unpriceable } from "../schema/refusal.js";
import type { Sampler } from "../schema/simulation.js";
import { Simulator } from "../simulation/simulator.js";
import type { SumBatch, Summable } from "../simulation/sum.js";
import { MOMENTS, mergeInto, momentsOf } from "../statistics/moments.js";
import type { Book } from "./book.js";
import { PAYMENT_OUTPUTS } from "./forms.js";
import type { SpecBasics } from "./runs.js";
import { samplingOf, traceTrade, worldOptions } from "./trades.js";

export interface CashflowSpec extends SpecBasics {
  readonly purpose: "cashflows";
  readonly sampler: Sampler;
}

const MOST_PAYMENT_TIMES = 5000;
/** Rough nanoseconds to take one path's payment into its sums. */
const PAYMENT_COST = 10;

/** What a step fixes for one payment time. Its amount is in a probe, and its present value in the next. */
interface Fixing {
  readonly step: number;
  readonly probe: number;
  readonly time: number;
}

/** Hits are drawn, so that each path either pays or does not. */
function tracePayments(book: Book) {
  const options = worldOptions(book);
  const { planned, steps } = book.timeline;
  const [probes, fixings]: [Variable[], Fixing[]] = [[], []];
  /** In the stage that is being traced: the probes that are in use, by their payment times. */
  let inUse = new Map<string, number>();
  options.tracer.on([...steps.keys()], () => {
    inUse = new Map();
  });
  const world = new World({ ...options, drawsHits: true });

  const pay: Ledger["pay"] = (now, amount, due) => {
    const own = world.perStep(({ index }) => index).data;
    const times = own.map((step) => Math.max(due?.(planned[step]) ?? 0, planned[step]));
    const probe = inUse.get(times.join()) ?? 2 * inUse.size;
    if (probe === 2 * inUse.size) {
      inUse.set(times.join(), probe);
      if (probe === probes.length) probes.push(world.variable(0), world.variable(0));
      probes[probe].value = probes[probe + 1].value = 0;
      for (const [i, step] of own.entries()) fixings.push({ step, probe, time: times[i] });
    }
    probes[probe].value = probes[probe].value.add(amount);
    probes[probe + 1].value = probes[probe + 1].value.add(amount.mul(now.discountTo(due)));
  };
  for (const [trade, { quantity }] of book.request.trades.entries())
    traceTrade(world, book, trade, undefined, (now, amount, due) => pay(now, amount.mul(world.number(quantity)), due));
  return { program: options.tracer.trace(() => [], probes), fixings };
}

/** Sums a book's payments by the time at which they are made. All that one path pays at one time is netted first. */
export class PaymentSums implements Summable {
  readonly times: number[] = [];
  readonly outputs: number;
  readonly cost: number;
  private readonly simulator: Simulator;
  private readonly byStep = new Map<number, { probe: number; row: number; isLast: boolean }[]>();

  constructor(book: Book, { sampler, batching }: Pick<CashflowSpec, "sampler" | "batching">) {
    const { program, fixings } = tracePayments(book);
    const rows = new Map<Fixing, number>();
    for (const fixing of fixings.toSorted((a, b) => a.time - b.time)) {
      if (!(fixing.time - (this.times.at(-1) as number) <= INSTANT)) this.times.push(fixing.time);
      rows.set(fixing, this.times.length - 1);
    }
    if (this.times.length > MOST_PAYMENT_TIMES)
      throw unpriceable(
        "cashflows",
        `There are ${this.times.length} payment times, and the limit is ${MOST_PAYMENT_TIMES}. Send fewer dates or steps.`,
      );
    fixings.sort((a, b) => a.step - b.step);
    const lasts = new Map(fixings.map((fixing) => [rows.get(fixing), fixing]));
    for (const fixing of fixings) {
      const row = rows.get(fixing) as number;
      append(this.byStep, fixing.step, { probe: fixing.probe, row, isLast: lasts.get(row) === fixing });
    }
    this.simulator = new Simulator(program, samplingOf(book, sampler, batching.samples / batching.streams));
    this.outputs = PAYMENT_OUTPUTS * this.times.length;
    this.cost = this.simulator.cost + PAYMENT_COST * fixings.length;
  }

  get size(): number {
    return this.simulator.size;
  }

  summing(work: (sum: SumBatch) => void): void {
    const paid = new Float64Array(BLOCK);
    /** By row: each path's amount so far, and then its present value. */
    const totals = this.times.map(() => new Float64Array(2 * BLOCK));
    this.simulator.using(({ walk, probes }) =>
      work((origin, first, total, slots, at) =>
        walk(origin, first, total, {
          step: (step, _, count) => {
            for (const { probe, row, isLast } of this.byStep.get(step) ?? []) {
              const [amounts, worths] = [0, BLOCK].map((from) => totals[row].subarray(from, from + count));
              const [amount, worth] = [heap.view(probes[probe]), heap.view(probes[probe + 1])];
              for (let path = 0; path < count; path++) {
                amounts[path] += amount[path];
                worths[path] += worth[path];
                paid[path] = amounts[path] === 0 ? 0 : 1;
              }
              if (!isLast) continue;
              for (const [i, values] of [paid.subarray(0, count), amounts, worths].entries())
                mergeInto(slots, at + MOMENTS * (PAYMENT_OUTPUTS * row + i), momentsOf(values));
              totals[row].fill(0);
            }
          },
        }),
      ),
    );
  }
}
