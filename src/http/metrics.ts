import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";

/** One server's Prometheus metrics. */
export class Metrics {
  readonly registry = new Registry();
  readonly crashes: Counter = this.counter(
    "croupier_thread_crashes_total",
    "Worker threads that died and were replaced",
  );
  readonly paths: Counter = this.counter("croupier_paths_total", "Paths simulated for prices, portfolios and blotters");
  readonly durations: Histogram = new Histogram({
    name: "croupier_request_duration_seconds",
    help: "Time to answer, by route and status",
    labelNames: ["method", "route", "status"],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 15, 60],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }

  gauge(name: string, help: string, read: () => number | Promise<number>): void {
    const collect = async (): Promise<void> => gauge.set(await read());
    const gauge: Gauge = new Gauge({ name, help, registers: [this.registry], collect });
  }

  private counter(name: string, help: string): Counter {
    return new Counter({ name, help, registers: [this.registry] });
  }
}
