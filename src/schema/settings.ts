import { z } from "zod";
import { DEFAULT_LIMITS, type Limits, LONGEST_MS } from "./limits.js";

const HOUR_MS = 3_600_000;

const whole = (least: number, most: number = Number.MAX_SAFE_INTEGER) => {
  const message = `a whole number from ${least} to ${most}`;
  return z.coerce.number(message).int(message).min(least, message).max(most, message);
};

/** The client would take any other for database 0. */
function namesDatabaseByNumber(url: string): boolean {
  const { pathname, searchParams } = new URL(url);
  return /^(\/\d+)?\/?$/.test(pathname) && /^\d*$/.test(searchParams.get("db") ?? "");
}

const LOG_LEVELS = ["fatal", "error", "warn", "info", "debug", "trace", "silent"] as const;

const KERNELS = ["auto", "wasm", "avx2", "avx512"] as const;

const Settings = z.object({
  port: whole(0, 65_535).default(8080),
  host: z.string().default("127.0.0.1"),
  /** By default the CPUs that the process may use. */
  threads: whole(1, 1024).optional(),
  kernels: z.enum(KERNELS, `one of ${KERNELS.join(", ")}`).default("auto"),
  logLevel: z.enum(LOG_LEVELS, `one of ${LOG_LEVELS.join(", ")}`).default("info"),
  apiKeys: z
    .preprocess(
      (keys) => (typeof keys === "string" ? keys.split(",").flatMap((key) => key.trim() || []) : keys),
      z
        .array(z.string().regex(/^[!-~]+$/, "keys of printable ASCII without spaces"))
        .min(1, "keys separated by commas"),
    )
    .optional(),
  redisUrl: z
    .url({ protocol: /^rediss?$/, error: "a redis:// or rediss:// URL", abort: true })
    .refine(namesDatabaseByNumber, "a URL whose database, if it has one, is a number")
    .optional(),
  maxBodyBytes: whole(1024, 2 ** 28).default(4 * 2 ** 20),
  maxBufferedBytes: whole(1024).default(64 * 2 ** 20),
  uploadMs: whole(1, LONGEST_MS).default(60_000),
  maxRequests: whole(1).default(128),
  maxSteps: whole(1, 1e6).default(DEFAULT_LIMITS.maxSteps),
  maxPathSteps: whole(1).default(DEFAULT_LIMITS.maxPathSteps),
  timeLimitMs: whole(1, LONGEST_MS).default(DEFAULT_LIMITS.timeLimitMs),
  shutdownMs: whole(0, LONGEST_MS).default(20_000),
  maxJobs: whole(1, 10_000).default(256),
  maxJobsBytes: whole(1).default(32 * 2 ** 20),
  jobConcurrency: whole(1, 64).default(4),
  jobMaxSteps: whole(1, 1e6).default(100_000),
  jobMaxPathSteps: whole(1).default(2e12),
  jobTimeLimitMs: whole(1, LONGEST_MS).default(6 * HOUR_MS),
  jobRetentionCount: whole(1, 1e6).default(1000),
  jobRetentionMs: whole(1, LONGEST_MS - 1).default(24 * HOUR_MS),
  jobRetentionBytes: whole(1).default(32 * 2 ** 20),
});

/** Each is the environment variable of the same name in upper snake case: `maxSteps` is `MAX_STEPS`. */
export type Settings = z.output<typeof Settings>;

export class BadSetting extends Error {}

const variableOf = (name: string): string => name.replace(/[A-Z]/g, "_$&").toUpperCase();

export const SETTING_VARIABLES: readonly string[] = Object.keys(Settings.shape).map(variableOf);

/** Checks settings and fills in defaults. The message never quotes a value, which may be a secret. */
export function checkSettings(
  given: Partial<Record<keyof Settings, unknown>>,
  nameOf: (name: string) => string = String,
): Settings {
  const result = Settings.safeParse(given);
  if (result.success) return result.data;
  throw new BadSetting(
    result.error.issues.map(({ path, message }) => `${nameOf(String(path[0]))} must be ${message}.`).join(" "),
  );
}

/** A variable that is empty counts as not set. */
export function readSettings(environment: Readonly<Record<string, string | undefined>>): Settings {
  const given = Object.keys(Settings.shape).map((name) => [name, environment[variableOf(name)]?.trim() || undefined]);
  return checkSettings(Object.fromEntries(given), variableOf);
}

export const limitsOf = ({ maxSteps, maxPathSteps, timeLimitMs }: Settings): Limits => ({
  maxSteps,
  maxPathSteps,
  timeLimitMs,
});

export const jobLimitsOf = (settings: Settings): Limits => ({
  maxSteps: settings.jobMaxSteps,
  maxPathSteps: settings.jobMaxPathSteps,
  timeLimitMs: settings.jobTimeLimitMs,
});
