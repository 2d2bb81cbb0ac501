import { type Conversion, type Tab, tabsOf } from "../src/files/xlsx.js";
import { Refusal } from "../src/schema/refusal.js";

/** A refusal travels as data, since a thrown one loses its class. */
export default function convert(conversion: Conversion): Tab[] | Pick<Refusal, "status" | "errors"> {
  try {
    return tabsOf(conversion);
  } catch (error) {
    if (error instanceof Refusal) return { status: error.status, errors: error.errors };
    throw error;
  }
}
