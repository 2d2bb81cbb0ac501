import type { FastifyInstance } from "fastify";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";

/** One server's Prometheus metrics. */
export class Metrics {
  readonly registry = new Registry();
  readonly crashes: Counter = this.counter(
    "croupier_thread_crashes_total",
    "Worker threads that died and were replaced",
  );
  readonly paths: Counter = this.counter("croupier_paths_total", "Paths simulated for price and portfolio requests");

  constructor(app: FastifyInstance) {
    collectDefaultMetrics({ register: this.registry });
    const durations = new Histogram({
      name: "croupier_request_duration_seconds",
      help: "Time to answer, by route and status",
      labelNames: ["method", "route", "status"],
      buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 15, 60],
      registers: [this.registry],
    });
    app.addHook("onResponse", (request, reply, done) => {
      // The route's pattern and never the URL, so that clients cannot make up labels.
      const labels = { method: request.method, route: request.routeOptions.url ?? "unknown", status: reply.statusCode };
      durations.observe(labels, reply.elapsedTime / 1000);
      done();
    });
  }

  gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({ name, help, registers: [this.registry], collect: () => gauge.set(read()) });
  }

  private counter(name: string, help: string): Counter {
    return new Counter({ name, help, registers: [this.registry] });
  }
}
