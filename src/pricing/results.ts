import type { Plan, PricingRequest } from "../planning/forms.js";
import type { Tally } from "./tally.js";

/** All that was simulated for a request at one refinement. */
export interface Results {
  readonly request: PricingRequest;
  readonly plan: Plan;
  readonly tally: Tally;
  /** The plan's runs of the same names. */
  readonly finerSteps?: Tally;
  readonly duals?: Tally;
  /** The same request on the usual steps, where those that were sent are too coarse to be measured otherwise. */
  readonly usual?: Results;
  /** The same request, refined further for its Greeks, which then come from there. */
  readonly forGreeks?: Results;
  /** False if that was not asked for, or a limit prevented it. */
  readonly isMeasured: boolean;
  /** Whether it stopped before its target error, to see first if it needs refining. */
  readonly isTrial?: boolean;
  /** The limit that came before what was asked for, if one did. */
  readonly shortOf?: "paths" | "time";
}
