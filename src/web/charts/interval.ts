import type { Valuation } from "../../schema/answers.js";
import { noiseOf, ROUNDING } from "../contract.js";
import { byId, element } from "../dom.js";
import { range, significant, toError } from "../format.js";
import { key } from "./chart.js";

/** The interval on a number line: the part that is noise, what bias adds on each side, and any reference. */
export function drawInterval(valuation: Valuation, reference?: number): void {
  const { price, standardError, confidenceInterval, biasBound } = valuation;
  const { low, high } = confidenceInterval;
  const host = byId("interval-chart");
  host.hidden = high - low <= ROUNDING * Math.abs(price);
  if (host.hidden) return;

  const [least, most] = [Math.min(low, reference ?? low), Math.max(high, reference ?? high)];
  const mark = (className: string, from: number, to = from): HTMLElement => {
    const made = element("span", { className });
    made.style.left = `${(100 * (from - least)) / (most - least)}%`;
    made.style.width = `${(100 * (to - from)) / (most - least)}%`;
    return made;
  };
  const noise = noiseOf(valuation);
  const [from, to] = [Math.max(price - noise, low), Math.min(price + noise, high)];
  const size = (value: number): string => significant(value > ROUNDING * Math.abs(price) ? value : 0, 2);
  const line = element(
    "div",
    { className: "number-line", role: "img", ariaLabel: `The interval, ${range(confidenceInterval, standardError)}` },
    mark("bias", low, high),
    mark("noise", from, to),
    mark("point", price),
    ...(reference === undefined ? [] : [mark("reference", reference)]),
  );
  const [below, above] = [size(from - low), size(high - to)];
  const bias = below === above ? `± ${below}` : `${below} below, ${above} above`;
  const legend = element(
    "p",
    { className: "legend blocks" },
    key(`Noise ± ${size(noise)}`, "var(--paid)"),
    ...(biasBound ? [key(`Bias ${bias}`, "var(--hatch)")] : []),
    ...(reference === undefined ? [] : [key("Reference", "var(--brass)")]),
  );
  const end = (value: number): HTMLElement => element("span", { className: "note" }, toError(value, standardError));
  host.replaceChildren(end(least), line, end(most), legend);
}
