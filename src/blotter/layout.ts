import type { Layout } from "../columns/layout.js";
import { RowDefaults } from "../schema/blotter.js";
import { earlierAnswer } from "./answer.js";
import { INNOCENT, mentionsUnder, OTHER_SIGNS } from "./mentions.js";
import { excused, review } from "./review.js";
import { type Field, REQUIRED, TERMS } from "./terms.js";

export const BLOTTER: Layout<Field> = {
  terms: TERMS,
  required: REQUIRED,
  excused,
  givable: Object.keys(RowDefaults.shape),
  otherSigns: OTHER_SIGNS,
  innocent: INNOCENT,
  mentionsUnder,
  review,
  added: earlierAnswer,
};
