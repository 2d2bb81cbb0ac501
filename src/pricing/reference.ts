import { calibrate } from "../calibration/calibrate.js";
import type { ReferenceAnswer } from "../schema/answers.js";
import type { ReferenceRequest } from "../schema/requests.js";
import type { Context } from "./runner.js";

export async function reference(request: ReferenceRequest, context: Context): Promise<ReferenceAnswer> {
  const { market, warnings } = await calibrate(request.market, context);
  const answer = await context.runner.run("referencePrice", { ...request, market }, context.signal);
  return warnings.length > 0 ? { ...answer, warnings: [...warnings, ...(answer.warnings ?? [])] } : answer;
}
