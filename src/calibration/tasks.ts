import { isSmallChange } from "./change.js";
import { carryRiskATurn, quoteRisk } from "./implicit.js";
import { prepareFit } from "./prepare.js";
import { concludeFit, descendATurn } from "./turns.js";

/** What fitting asks of a pool's threads. */
export const CALIBRATION_TASKS = { prepareFit, descendATurn, concludeFit, isSmallChange, quoteRisk, carryRiskATurn };
