import type { Progress } from "../../schema/answers.js";
import { drawInterval } from "../charts/interval.js";
import { type Answer, valuationOf } from "../contract.js";
import { byId, element, reveal } from "../dom.js";
import { count, duration, level, plusMinus, range, toError, words } from "../format.js";

const BIASES: Record<string, string | undefined> = {
  "time-step": "The paths are simulated in finite steps.",
  "exercise-rule": "The exercise rule is fitted, and loses a little.",
};

/** Writes one of the figures beside the price, and shows it. */
export function showFigure(id: string, text: string): void {
  byId(id).textContent = text;
  reveal(`${id}-figure`);
}

function addCaution(title: string, message: string): void {
  byId("cautions").append(element("li", {}, element("strong", {}, title), " ", message));
}

export function clearEstimate(): void {
  for (const id of ["method", "cautions"]) byId(id).replaceChildren();
}

export function showEstimate({ price, standardError, paths }: Omit<Progress, "fraction">): void {
  byId("price").textContent = toError(price, standardError);
  byId("error").textContent = plusMinus(standardError);
  showFigure("paths", count(paths));
  reveal("figures");
}

export function showAnswer(answer: Answer): void {
  const valuation = valuationOf(answer);
  const { standardError, confidenceInterval, biasBound, bounds } = valuation;
  const { paths, sampler, techniques, steps, seed } = answer.simulation;
  showEstimate({ ...valuation, paths });
  byId("interval-level").textContent = level(confidenceInterval.level);
  showFigure("interval", range(confidenceInterval, standardError));
  showFigure("elapsed", duration(answer.elapsedMs));
  if (bounds)
    showFigure("bounds", range({ low: bounds.lower.value, high: bounds.upper.value }, bounds.upper.standardError));
  drawInterval(valuation);

  const facts = [sampler, ...techniques.map(words), `${count(steps)} step${steps === 1 ? "" : "s"}`, `seed ${seed}`];
  byId("method").replaceChildren(...facts.map((fact) => element("li", {}, fact)));
  for (const { code, message } of answer.warnings) addCaution(words(code), message);
  const covered = biasBound === undefined ? "The interval leaves that out." : "The interval allows for it.";
  for (const bias of answer.biases) addCaution(`${words(bias)} bias`, `${BIASES[bias] ?? ""} ${covered}`);
}
