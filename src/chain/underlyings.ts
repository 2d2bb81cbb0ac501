import { someOf } from "../calibration/report.js";
import { matcherOf } from "../columns/claims.js";
import { hasPhrase } from "../columns/headings.js";
import { textIn } from "../columns/notation.js";
import type { Sheet } from "../files/sheet.js";
import { excerpt } from "../schema/refusal.js";
import { CHAIN } from "./layout.js";

const HEADINGS = ["ticker", "symbol", "underlying", "root", "stock", "asset", "instrument", "contract name"];

/** The letters that a ticker or an option's symbol starts with. */
const ROOT = /^(?:O:)?(\p{L}*)/u;

/** A warning if the rows seem to be of several assets. It is no refusal, since one index may have two roots. */
export function mixedUnderlyings({ header, rows }: Sheet): string[] {
  const { readHeading } = matcherOf(CHAIN);
  for (const [at, heading] of header.entries()) {
    if (!hasPhrase(readHeading(excerpt(heading)), HEADINGS)) continue;
    const roots = new Set(rows.flatMap((cells) => ROOT.exec(textIn(cells[at]).toUpperCase())?.[1] || []));
    if (roots.size < 2) continue;
    const names = someOf([...roots].map((root) => excerpt(root)));
    return [
      `assumed-asset: All rows were fitted as one asset, though "${excerpt(heading)}" holds ${names}. If they are several, split the file.`,
    ];
  }
  return [];
}
