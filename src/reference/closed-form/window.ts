import type { Side, Window } from "../../products/past.js";
import { bridgeSurvival, exitChance, survival } from "./images.js";
import { EVERYWHERE, expectation, lasting, type Motion, type Range, seenFrom } from "./motion.js";
import { integral } from "./quadrature.js";

// A motion that is watched in a window. The time before it, and that after it, each cost one integral.

/** The levels from which a range's ends are reached by a drift alone. */
const cornersOf = ({ low, high }: Range, { mean }: Motion): number[] => [low - mean, high - mean];

/** The probability of staying in `corridor` throughout the window, and of being in `target` at the time `end`. */
export function windowSurvival(
  yearly: Motion,
  { from, to }: Window,
  end: number,
  corridor: Range,
  target: Range,
): number {
  const [before, during, after] = [from, to - from, end - to].map((years) => lasting(yearly, years));
  const onceOpen = (start: number): number => {
    const [walls, goal] = [seenFrom(start, corridor), seenFrom(start, target)];
    if (to === end) return survival(during, walls, goal);
    const onceClosed = (level: number): number =>
      bridgeSurvival(during, walls, level) * survival(after, EVERYWHERE, seenFrom(level, goal));
    return expectation(during, walls, onceClosed, cornersOf(goal, after));
  };
  const corners = [...cornersOf(corridor, during), ...cornersOf(target, lasting(yearly, end - from))];
  return expectation(before, corridor, onceOpen, corners);
}

/**
 * E[exp(−rate × τ)], where τ is the first time in the window that the motion is beyond `corridor`, and is so on this
 * side. It is integrated by parts, which holds for negative rates too.
 */
export function exitValue(yearly: Motion, { from, to }: Window, corridor: Range, side: Side, rate: number): number {
  const length = to - from;
  const onceOpen = (start: number): number => {
    const walls = seenFrom(start, corridor);
    const by = (time: number): number => Math.exp(-rate * time) * exitChance(lasting(yearly, time), walls, side);
    const arrivals = [walls.low / yearly.mean, walls.high / yearly.mean];
    return by(length) + (rate === 0 ? 0 : rate * integral(by, 0, length, arrivals));
  };
  const corners = [corridor.low, corridor.high, ...cornersOf(corridor, lasting(yearly, length))];
  return Math.exp(-rate * from) * expectation(lasting(yearly, from), EVERYWHERE, onceOpen, corners);
}
