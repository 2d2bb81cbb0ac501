import { testCases } from "./cases.js";

testCases({ slow: false });
