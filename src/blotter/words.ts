import { plain } from "./headings.js";

/** What a cell may say, by its plain spelling. */
export interface Vocabulary<Meaning> {
  readonly meanings: ReadonlyMap<string, Meaning>;
  readonly choices: string;
}

function vocabulary<Meaning extends string>(synonyms: Record<Meaning, readonly string[]>): Vocabulary<Meaning> {
  const words = Object.keys(synonyms) as Meaning[];
  return {
    meanings: new Map(words.flatMap((word) => [word, ...synonyms[word]].map((name) => [plain(name), word] as const))),
    choices: words.join(", "),
  };
}

export const RIGHTS = vocabulary({ call: ["c"], put: ["p"] });
export const EXERCISES = vocabulary({
  european: ["e", "eur", "euro"],
  american: ["a", "amer"],
  bermudan: ["b", "berm"],
});
export const AVERAGES = vocabulary({ arithmetic: ["arith"], geometric: ["geo", "geom"] });
export const PAYMENTS = vocabulary({ cash: ["cash or nothing"], asset: ["asset or nothing"] });
export const DAY_COUNTS = vocabulary({
  "ACT/365F": ["ACT/365", "Actual/365", "Actual/365 Fixed"],
  "ACT/360": ["Actual/360"],
});

/** Desks also give a vanilla's exercise as its type. */
export const TYPES = vocabulary({
  vanilla: [],
  digital: ["binary"],
  asian: [],
  barrier: [],
  lookback: [],
  european: [],
  american: [],
  bermudan: [],
});

export const KNOCKS = vocabulary({
  in: ["knock in", "ki"],
  out: ["knock out", "ko"],
  "up-and-in": ["up in", "ui"],
  "up-and-out": ["up out", "uo"],
  "down-and-in": ["down in", "di"],
  "down-and-out": ["down out", "do"],
});
