import type { PriceAnswer, Progress } from "../../schema/answers.js";
import { byId, element } from "../dom.js";
import { count, duration, percent, plusMinus, toError, words } from "../format.js";

const BIASES: Record<PriceAnswer["biases"][number], string> = {
  "time-step": "Time steps bias this price. The standard error leaves that out.",
  "exercise-rule": "The exercise rule is fitted, and loses a little. The standard error leaves that out.",
};

function write(texts: Record<string, string>): void {
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
}

export function clearEstimate(): void {
  write({ price: "—", error: "", interval: "—", paths: "—", elapsed: "—", method: "", cautions: "" });
}

export function showEstimate({ price, standardError, paths }: Omit<Progress, "fraction">): void {
  write({ price: toError(price, standardError), error: plusMinus(standardError), paths: count(paths) });
}

export function showAnswer(answer: PriceAnswer): void {
  const { standardError, confidenceInterval, simulation, warnings, biases } = answer;
  const { level, low, high } = confidenceInterval;
  const { paths, sampler, techniques, steps, seed } = simulation;
  showEstimate({ ...answer, paths });
  write({
    "interval-level": percent(level),
    interval: `${toError(low, standardError)} to ${toError(high, standardError)}`,
    elapsed: duration(answer.elapsedMs),
  });
  const facts = [sampler, ...techniques.map(words), `${count(steps)} step${steps === 1 ? "" : "s"}`, `seed ${seed}`];
  byId("method").replaceChildren(...facts.map((fact) => element("li", {}, fact)));

  const caution = (code: string, message: string): HTMLElement =>
    element("li", {}, element("strong", {}, words(code)), " ", message);
  const covered = answer.biasBound === undefined ? "So does the interval." : "The interval allows for it.";
  byId("cautions").replaceChildren(
    ...warnings.map(({ code, message }) => caution(code, message)),
    ...biases.map((bias) => caution(`${bias} bias`, `${BIASES[bias]} ${covered}`)),
  );
}
