#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { BadSetting, readSettings, SETTING_VARIABLES, type Settings } from "./schema/settings.js";
import { VERSION } from "./schema/version.js";

// A small request is thousands of small functions, which V8 optimises anew on each thread. With less inlining it is done
// sooner, and the result is no slower. Nothing that a request makes lives long, so none of it should start as old.
setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
setFlagsFromString("--no-turbo-inline-array-builtins");
setFlagsFromString("--no-allocation-site-pretenuring");
// No warm-up reaches the HTTP code, and a function's first calls would otherwise run without inline caches.
setFlagsFromString("--no-lazy-feedback-allocation");

const HELP = `Croupier ${VERSION}: a Monte Carlo option pricing server

Usage:
  croupier            Serve the API, the workbench at / and Swagger UI at /docs
  croupier price FILE Price a JSON request, a portfolio, a CSV file or a workbook; - is standard input.
                      A blotter takes --json, and its query as options: --rate 0.05 --greeks delta
  croupier calibrate FILE
                      Fit a model to the quotes in a JSON market, or to an option chain as CSV or a workbook.
                      A chain takes its query as options: --spot 100 --rate 0.05 --model heston
  croupier worker     Take the work of jobs from REDIS_URL
  croupier --help     Show this text
  croupier --version  Show the version

Settings are environment variables, described in docs/operating.md and docs/jobs.md:
${SETTING_VARIABLES.join(" ").replace(/(.{1,76})(?: |$)/g, "  $1\n")}`;

interface Running {
  close(): PromiseLike<unknown>;
}

async function serve(settings: Settings): Promise<Running> {
  const { buildServer } = await import("./http/server.js");
  const app = await buildServer(settings);
  await app.listen({ port: settings.port, host: settings.host }).catch((error: Error) => {
    throw new BadSetting(`Cannot listen on HOST ${settings.host} and PORT ${settings.port}: ${error.message}`);
  });
  return app;
}

async function work(settings: Settings): Promise<Running> {
  const { startWorker } = await import("./jobs/redis/worker.js");
  return startWorker(settings);
}

async function run(start: (settings: Settings) => Promise<Running>): Promise<void> {
  try {
    // Listening for signals first means that one during start-up still ends in a clean stop.
    const stopped = new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));
    const running = await start(readSettings(process.env));
    await stopped;
    await running.close();
    process.exit(0);
  } catch (error) {
    console.error(error instanceof BadSetting ? `croupier: ${error.message}` : error);
    process.exit(1);
  }
}

const command = process.argv.slice(2).join(" ");
if (command === "") await run(serve);
else if (command === "worker") await run(work);
else if (/^(price |calibrate )?(--help|-h)$/.test(command)) process.stdout.write(HELP);
else if (["price", "calibrate"].includes(process.argv[2]))
  process.exitCode = await (await import("./cli/commands.js")).runCommand(process.argv[2], process.argv.slice(3));
else if (command === "--version" || command === "-v") console.log(VERSION);
else {
  console.error(`croupier: unknown command "${command}". See croupier --help.`);
  process.exitCode = 2;
}
