import { type Refusal, unpriceable } from "../schema/refusal.js";
import { type Forwards, readForwards } from "./forwards.js";
import { type HestonLayout, hestonModel } from "./heston/heston.js";
import type { LocalLayout } from "./local/layout.js";
import { localModel } from "./local/local.js";
import { Objective } from "./objective.js";
import { type Option, readOption, weightOf } from "./options.js";
import { assetPath, type Subject } from "./subject.js";

export type Layout = LocalLayout | HestonLayout;

/** What is settled before a fit starts, and stays so in every refit. */
export interface Setup {
  readonly layout: Layout;
  /** The places of the quotes that are not left out. */
  readonly kept: readonly number[];
}

/** One asset's least squares, as plain JSON. */
export interface Problem extends Setup {
  /** The asset's place, for messages. */
  readonly index: number;
  readonly subject: Subject;
}

/** Only a fit at a smooth minimum has derivatives. */
export const unsettled = (index: number): Refusal =>
  unpriceable(
    `${assetPath(index)}.volatility`,
    "The fit does not settle, so Greeks and sensitivities cannot follow it. Take out its worst quotes, or send the fitted market.",
  );

export function optionsOf({ index, subject, kept }: Problem, forwards: Forwards): Option[] {
  return kept.map((place) => {
    const option = readOption(subject.quotes[place], place, forwards);
    if (typeof option !== "string") return option;
    const path = `${assetPath(index)}.volatility.quotes[${place}]`;
    const advice =
      subject.quotes[place].volatility === undefined
        ? "Change it too, or send quotes as volatilities."
        : "Make a smaller change, or take the quote out.";
    throw unpriceable(path, `In the changed market ${option}. ${advice}`);
  });
}

export function objectiveOn(layout: Layout, options: readonly Option[], forwards: Forwards): Objective {
  const model = layout.model === "local" ? localModel(layout, options, forwards) : hestonModel(layout, options);
  return new Objective(model, options);
}

export function objectiveOf(problem: Problem): Objective {
  const forwards = readForwards(problem.subject);
  return objectiveOn(problem.layout, optionsOf(problem, forwards), forwards);
}

/** Times the usual weight. A quote is met by then, and a heavier one would cost the others their precision. */
const HEAVIEST = 1e6;

/**
 * The user's weights, over a mean that the heavier half do not move: pinning quotes must not leave the rest to the
 * penalties. They are less if there are more quotes than parameters, so that dense quotes get no rougher a fit.
 */
export function weightsOf({ subject, kept }: Problem, parameters: number): number[] {
  const weights = kept.map((place) => weightOf(subject.quotes[place]));
  const positive = weights.filter((weight) => weight > 0).sort((a, b) => a - b);
  const middle = positive[(positive.length - 1) >> 1];
  const usual = positive.reduce((sum, weight) => sum + Math.min(weight, middle), 0) / positive.length;
  const share = subject.model === "local" ? Math.min(parameters / positive.length, 1) : 1;
  return weights.map((weight) => Math.min(weight / usual, HEAVIEST) * share);
}
