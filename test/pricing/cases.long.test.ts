import { testCases } from "./cases.js";

testCases({ slow: true });
