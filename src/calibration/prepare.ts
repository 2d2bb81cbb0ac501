import { unpriceable } from "../schema/refusal.js";
import { readForwards } from "./forwards.js";
import { hestonStarts } from "./heston/heston.js";
import { groupsOf, localLayout } from "./local/layout.js";
import { thinned } from "./local/mesh.js";
import { localStart } from "./local/splines.js";
import { byExpiry, type Option, readOption, weightOf, whyUnresolved } from "./options.js";
import type { Setup } from "./problem.js";
import { assetPath, type Subject } from "./subject.js";

export interface Prepared extends Setup {
  /** The same problem made cheaper, for the first iterations. */
  readonly sketch: Setup;
  /** Parameters to start from. */
  readonly starts: readonly number[][];
  /** Each quote that is left out, and why. */
  readonly leftOut: readonly { readonly place: number; readonly reason: string }[];
}

const SKETCH_EXPIRIES = 4;

/** The quotes of a few expiries, evenly from the first to the last. */
function ofFewExpiries(options: readonly Option[]): number[] {
  const expiries = byExpiry(options);
  const picks = Array.from({ length: SKETCH_EXPIRIES }, (_, i) =>
    Math.round((i * (expiries.length - 1)) / (SKETCH_EXPIRIES - 1)),
  );
  return [...new Set(picks)].flatMap((pick) => expiries[pick].places.map((place) => options[place].index));
}

/** Sorts out the quotes that can be fitted, and lays out the model on them. */
export function prepareFit({ index, subject }: { index: number; subject: Subject }): Prepared {
  const { quotes, model, spot } = subject;
  const forwards = readForwards(subject);
  const options: Option[] = [];
  const leftOut: { place: number; reason: string }[] = [];
  for (const [place, quote] of quotes.entries()) {
    const option = readOption(quote, place, forwards);
    const reason = typeof option === "string" ? option : whyUnresolved(option);
    if (reason) leftOut.push({ place, reason });
    else options.push(option as Option);
  }
  // Sums then run in one order, whichever the quotes came in.
  const weightAt = ({ index: place }: Option): number => weightOf(quotes[place]);
  options.sort(
    (a, b) => a.time - b.time || a.strike - b.strike || a.volatility - b.volatility || weightAt(a) - weightAt(b),
  );
  const kept = options.map((option) => option.index);
  const weighted = options.filter((option) => weightAt(option) > 0);
  if (weighted.length === 0) {
    const why = kept.length > 0 ? "Their weights are 0." : `The first is left out because ${leftOut[0].reason}.`;
    throw unpriceable(`${assetPath(index)}.volatility.quotes`, `No quote can be fitted. ${why}`);
  }
  if (model !== "local") {
    const starts = hestonStarts(model, weighted);
    const layout = { model, prior: starts[0] };
    return { layout, kept, leftOut, starts, sketch: { layout, kept: ofFewExpiries(weighted) } };
  }
  const groups = groupsOf(weighted);
  const layout = localLayout(groups, options, spot, forwards.cashDividends.length > 0);
  const sketch = { layout: { ...layout, mesh: thinned(layout.mesh, weighted) }, kept };
  return { layout, kept, leftOut, sketch, starts: [localStart(layout, groups)] };
}
