import { cpus } from "node:os";

const USUAL = [
  "speed",
  "server",
  "variance",
  "published",
  "bias",
  "greeks",
  "sensitivities",
  "risk",
  "quotes",
  "load",
  "workers",
];
const LONG = ["coverage", "biased-coverage", "soak"];
const ALL = [...USUAL, ...LONG];

const asked = process.argv.slice(2).flatMap((name) => (name === "all" ? ALL : name));
if (asked.some((name) => !ALL.includes(name))) {
  console.error(`Usage: npm run bench -- [all | ${ALL.join(" | ")}]...`);
  process.exit(2);
}

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}`);
for (const name of asked.length > 0 ? asked : USUAL) {
  console.log(`\n${name}`);
  await (await import(`./${name}.mjs`)).run();
}
if (asked.length === 0) console.log(`\nThe long parts run with: npm run bench -- ${LONG.join(" ")}`);
