import { describeInBrowser } from "./browser.js";
import { KEY } from "./page.js";
import { blotterTests } from "./suites/blotter.js";
import { apiKeyTests, editorTests } from "./suites/request.js";
import { resultsTests } from "./suites/results.js";
import { riskTests } from "./suites/risk.js";
import { swaggerTests } from "./suites/swagger.js";

// The suites share servers and browsers, which are slow to start.
describeInBrowser("the workbench", { timeLimitMs: 600_000 }, (open) => {
  editorTests(open);
  resultsTests(open);
  riskTests(open);
});

describeInBrowser("the pages under API_KEYS", { apiKeys: [KEY] }, (open) => {
  apiKeyTests(open);
  blotterTests(open);
  swaggerTests(open);
});
