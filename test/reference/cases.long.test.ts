import { test } from "vitest";
import { expectCases } from "./cases.js";

test.each(["binomial", "finite-difference"])("%s matches the cases it covers and refuses the rest", expectCases);
