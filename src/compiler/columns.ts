import { GRAIN, heap, span } from "./heap.js";
import {
  advance,
  type Code,
  F64,
  f64,
  f64x2,
  func,
  I32,
  i32,
  instantiate,
  type Local,
  loop,
  set,
  V128,
  v128,
} from "./wasm.js";

// Linear algebra on columns at any address, which a compiled program, with its fixed layout, cannot express.

/** A grain's vectors, as byte offsets. Each has an accumulator of its own, so that additions overlap. */
const VECTORS = Array.from({ length: GRAIN / 2 }, (_, vector) => 16 * vector);

const addTo = (total: Local, term: Code): Code => set(total, f64x2.add(total, term));
const acrossLanes = (vector: Local): Code => f64.add(f64x2.lane(0)(vector), f64x2.lane(1)(vector));

const combineCode = func([I32, I32, I32, I32], [], ([target, terms, termsEnd, bytes], declare) => {
  const [offset, term, source, weight] = [declare(I32), declare(I32), declare(I32), declare(V128)];
  const totals = VECTORS.map(() => declare(V128));
  return loop(
    offset,
    bytes,
    8 * GRAIN,
    totals.map((total) => set(total, f64x2.const(0))),
    set(term, terms),
    loop(
      term,
      termsEnd,
      16,
      set(weight, v128.loadSplat(term)),
      set(source, i32.add(i32.load(term, 8), offset)),
      totals.map((total, i) => addTo(total, f64x2.mul(weight, v128.load(source, VECTORS[i])))),
    ),
    totals.map((total, i) => v128.store(i32.add(target, offset), VECTORS[i], total)),
  );
});

const dotCode = func([I32, I32, I32], [F64], ([a, b, end], declare) => {
  const totals = VECTORS.map(() => declare(V128));
  const products = totals.map((total, i) =>
    addTo(total, f64x2.mul(v128.load(a, VECTORS[i]), v128.load(b, VECTORS[i]))),
  );
  return [
    loop(a, end, 8 * GRAIN, products, advance(b, 8 * GRAIN)),
    totals.slice(1).map((total) => addTo(totals[0], total)),
    acrossLanes(totals[0]),
  ];
});

const powerSumsAddress = heap.allocate(32);

const powerSumsCode = func([I32, I32], [], ([cursor, end], declare) => {
  const [origin, d, d2, ...sums] = Array.from({ length: 7 }, () => declare(V128));
  const powers = [d, d2, f64x2.mul(d2, d), f64x2.mul(d2, d2)];
  return [
    set(origin, v128.loadSplat(cursor)),
    loop(
      cursor,
      end,
      16,
      set(d, f64x2.sub(v128.load(cursor), origin)),
      set(d2, f64x2.mul(d, d)),
      sums.map((total, i) => addTo(total, powers[i])),
    ),
    sums.map((total, i) => f64.store(i32.const(powerSumsAddress), 8 * i, acrossLanes(total))),
  ];
});

const [runCombine, runDot, runPowerSums] = instantiate([combineCode, dotCode, powerSumsCode], heap.memory);

export type Term = readonly [weight: number, column: number];

/** Sets a column, on the first `count` paths. */
export type Fill = (count: number) => void;

/** Prepares target = Σ weight × column, for at least one term. The target may be among the columns. */
export function combination(target: number, terms: readonly Term[]): Fill {
  const table = heap.allocate(16 * terms.length);
  for (const [i, [weight, column]] of terms.entries()) {
    heap.f64[table / 8 + 2 * i] = weight;
    heap.i32[table / 4 + 4 * i + 2] = column;
  }
  const end = table + 16 * terms.length;
  return (count) => runCombine(target, table, end, span(count));
}

/** Σ a b over the first `count` paths, a multiple of the grain. */
export const dotColumns = (a: number, b: number, count: number): number => runDot(a, b, a + 8 * count);

/** Leaves Σd, Σd², Σd³ and Σd⁴ at the index it gives in `heap.f64`, where d is each value less the first. */
export function powerSums(column: number, count: number): number {
  // An odd count leaves one lane over, which must add nothing.
  heap.f64[column / 8 + count] = heap.f64[column / 8];
  runPowerSums(column, column + 8 * count);
  return powerSumsAddress / 8;
}
