export { buildServer } from "./http/server.js";
export { type BlotterResult, type CallOptions, createPricer, type Pricer, type PricerOptions } from "./pricer.js";
export type {
  CompareAnswer,
  Greek,
  PortfolioAnswer,
  PriceAnswer,
  Progress,
  ReferenceAnswer,
} from "./schema/answers.js";
export type { BlotterAnswer, BlotterInput, BlotterProgress } from "./schema/blotter.js";
export type { CalibrateAnswer, CalibrateInput, ChainInput } from "./schema/calibrate.js";
export { type FieldError, Refusal } from "./schema/refusal.js";
export type { CompareInput, PortfolioInput, PriceInput, ReferenceInput } from "./schema/requests.js";
export type { Settings } from "./schema/settings.js";
