import { calibrate } from "../calibration/calibrate.js";
import { isJsonFile, readJson } from "../files/json.js";
import type { Context } from "../pricing/runner.js";
import { type CalibrateAnswer, CalibrateRequest, type ChainOptions } from "../schema/calibrate.js";
import { parse } from "../schema/parse.js";
import { invalid } from "../schema/refusal.js";
import { calibrateChain } from "./chain.js";

/** Answers a request, or a file that is known by its content as a request or an option chain. */
export async function answerCalibration(
  sent: CalibrateRequest | Buffer,
  options: ChainOptions,
  context: Context,
): Promise<CalibrateAnswer> {
  if (Buffer.isBuffer(sent) && !isJsonFile(sent)) return calibrateChain(sent, options, context);
  const [option] = Object.entries(options).find(([, value]) => value !== undefined) ?? [];
  if (option) throw invalid(option, "Options are for CSV files and workbooks. Put this one in the request.");
  const request = Buffer.isBuffer(sent) ? parse(CalibrateRequest, readJson(sent)) : sent;
  const { market, assets, warnings } = await calibrate(request.market, context);
  return { market, assets, warnings };
}
