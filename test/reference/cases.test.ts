import { test } from "vitest";
import { expectCases } from "./cases.js";

test("closed-form matches the cases it covers and refuses the rest", () => expectCases("closed-form"));
