import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { type Engine, startEngine } from "../engine.js";
import { invalid, Refusal } from "../schema/refusal.js";
import { BadSetting, readSettings } from "../schema/settings.js";
import { calibrateFile } from "./calibrate.js";
import type { Command, Outcome } from "./command.js";
import { priceFile } from "./price.js";

/** The commands that take a file. */
const COMMANDS: Record<string, Command> = { price: priceFile, calibrate: calibrateFile };

class BadUsage extends Error {}

/** `--rate 0.05` is `?rate=0.05`, and a name may be repeated as in a query. */
function readArguments(args: string[]): { path: string; isJson: boolean; query: Record<string, unknown> } {
  // Not strict, so that the options' own schema names an unknown one, and a value may be negative.
  const names = args.flatMap((arg) => /^--([\w-]+)/.exec(arg)?.[1] ?? []);
  const options = Object.fromEntries(names.map((name) => [name, { type: "string", multiple: true } as const]));
  const { values, positionals } = parseArgs({
    ...{ args, strict: false, allowPositionals: true },
    options: { ...options, json: { type: "boolean" } },
  });
  if (positionals.length !== 1) throw new BadUsage("Give one FILE, or - for standard input.");
  const { json, ...rest } = values;
  const query = Object.entries(rest).map(([name, given]) => {
    const texts = [given].flat();
    if (texts.some((text) => typeof text !== "string")) throw new BadUsage(`The option ${name} needs a value.`);
    return [name.replace(/-(\w)/g, (_, letter) => letter.toUpperCase()), texts.length > 1 ? texts : texts[0]];
  });
  return { path: positionals[0], isJson: json === true, query: Object.fromEntries(query) };
}

async function readInput(path: string, mostBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > mostBytes) break;
    }
  } catch (error) {
    throw invalid("", `Cannot read ${path}: ${(error as Error).message}`);
  }
  if (size > mostBytes) throw invalid("", `The file is over ${mostBytes} bytes. Split it, or raise MAX_BODY_BYTES.`);
  return Buffer.concat(chunks);
}

/** Rewrites one line of a terminal, at most ten times a second. An empty text clears it. */
function progressLine(): (text: string) => void {
  let shown = -Infinity;
  return (text) => {
    if (!process.stderr.isTTY || (text && performance.now() - shown < 100)) return;
    shown = performance.now();
    process.stderr.write(`\r\x1b[K${text}`);
  };
}

/** A message may quote the file, whose control characters a terminal would obey. Its cures are a query's. */
const say = (message: string): void =>
  console.error(`croupier: ${message.replace(/\p{Cc}/gu, " ").replace(/(?<= )\?(?=\w+=)/g, "--")}`);

async function print({ output, remarks = [] }: Outcome): Promise<void> {
  await pipeline(output, process.stdout).catch((error) => {
    // A reader such as head may close the pipe.
    if (error.code !== "EPIPE") throw error;
  });
  remarks.forEach(say);
}

/** Runs a command on a file, without a server, and gives the exit code. */
export async function runCommand(name: string, args: string[]): Promise<number> {
  const showProgress = progressLine();
  let engine: Engine | undefined;
  try {
    const { path, isJson, query } = readArguments(args);
    const settings = readSettings(process.env);
    const file = await readInput(path, settings.maxBodyBytes);
    engine = startEngine(settings);
    const outcome = await COMMANDS[name]({ file, query, isJson, engine, showProgress }).finally(() => showProgress(""));
    await print(outcome);
    return outcome.isRefused ? 1 : 0;
  } catch (error) {
    if (error instanceof Refusal)
      for (const { path, message } of error.errors) say(path ? `${path}: ${message}` : message);
    else if (error instanceof BadSetting) say(error.message);
    else if (error instanceof BadUsage) say(`${error.message} See croupier --help.`);
    else throw error;
    return error instanceof BadUsage ? 2 : 1;
  } finally {
    await engine?.close();
  }
}
