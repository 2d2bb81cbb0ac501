import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { VERSION } from "../../schema/version.js";

const require = createRequire(import.meta.url);

function installedVersion(name: string): string {
  const manifest = require.resolve
    .paths(name)
    ?.map((folder) => join(folder, name, "package.json"))
    .find(existsSync);
  return `${name}@${manifest && require(manifest).version}`;
}

/**
 * Names everything that decides a batch's bits: the built code, its dependencies, and the major version of Node,
 * whose `Math` functions may round differently. Two builds can share a version number, so that alone would not do.
 */
export function releaseName(): string {
  const built = join(require.resolve("#worker"), "../..");
  const files = readdirSync(built, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".js"));
  const hash = createHash("sha256");
  for (const file of files.sort()) hash.update(readFileSync(join(built, file)));
  hash.update(Object.keys(require("#package").dependencies).map(installedVersion).join());
  return `${VERSION}-node${Number.parseInt(process.versions.node, 10)}-${hash.digest("hex").slice(0, 16)}`;
}
