import type { Progress } from "../../schema/answers.js";
import { ask } from "../api.js";
import { drawConvergence } from "../charts/convergence.js";
import { type Answer, bare, noiseOf, type Request, ROUNDING, routeOf, valuationOf } from "../contract.js";
import { reveal } from "../dom.js";
import { level } from "../format.js";

/** Progress carries no interval, so until the answer comes the band is the normal one. */
const NORMAL_BAND = { level: 0.95, errors: 1.96 };
/** With fewer estimates than this, smaller runs fill the chart. */
const ENOUGH_POINTS = 6;
const SHARES = [1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2];
const FEWEST_PATHS = 64;
const PATIENCE_MS = 3000;

function pointOf(answer: Answer): Progress {
  const { price, standardError } = valuationOf(answer);
  return { paths: answer.simulation.paths, price, standardError, fraction: 1 };
}

/** How one run's estimate settles as its paths grow. */
export class Convergence {
  private points: Progress[] = [];
  private band = NORMAL_BAND;
  private source = "The estimate as paths accumulate";
  private reference?: number;

  /** A run that refines its steps starts again from a few paths, and so does the chart. */
  add(point: Progress): void {
    this.points = [...this.points.filter(({ paths }) => paths > 0 && paths < point.paths), point];
    this.draw();
  }

  finish(answer: Answer): void {
    const valuation = valuationOf(answer);
    const { standardError, confidenceInterval } = valuation;
    if (standardError > 0) this.band = { level: confidenceInterval.level, errors: noiseOf(valuation) / standardError };
    this.add(pointOf(answer));
  }

  compareWith(reference: number): void {
    this.reference = reference;
    this.draw();
  }

  /** A quick request reports little progress, so it is priced again on fewer paths. */
  async fillIn(request: Request, answer: Answer, signal: AbortSignal): Promise<void> {
    const last = pointOf(answer);
    if (this.points.length >= ENOUGH_POINTS || last.standardError <= ROUNDING * Math.abs(last.price)) return;
    const deadline = performance.now() + PATIENCE_MS;
    const byPaths = new Map<number, Progress>();
    for (const paths of SHARES.map((share) => Math.floor(share * last.paths))) {
      if (paths < FEWEST_PATHS || performance.now() > deadline) continue;
      const point = pointOf(await ask<Answer>(routeOf(request), bare(request, answer, paths), signal));
      if (point.paths < last.paths) byPaths.set(point.paths, point);
    }
    this.points = [...byPaths.values(), last];
    this.source = "The same request on fewer paths";
    this.draw();
  }

  private draw(): void {
    if (this.points.length < 2) return;
    reveal("convergence-panel", `${this.source}, in its ${level(this.band.level)} band of noise.`);
    drawConvergence(this.points, this.band.errors, this.reference);
  }
}
