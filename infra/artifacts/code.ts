import { readdirSync, readFileSync } from "node:fs";
import type { Stage } from "../../spec/lake/layout";
import { packagePath } from "../../spec/package";
import { type BuiltFile, cachedZip, digestOf } from "./zip";

/** The `headwater` Python package, importable from its zip. No job converts a model. */
export function codeZip(): BuiltFile {
  const modules = readdirSync(packagePath("jobs/headwater"), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".py") && !path.startsWith("conversion"))
    .map((path) => `headwater/${path.replaceAll("\\", "/")}`)
    .sort()
    .map((path) => [path, readFileSync(packagePath("jobs", path))] as const);
  return cachedZip("headwater.zip", digestOf(...modules.flat()), () => Object.fromEntries(modules));
}

export function entryScript(stage: Stage): BuiltFile {
  const path = packagePath("jobs/glue", `${stage}.py`);
  return { name: `${stage}.py`, digest: digestOf(readFileSync(path)), path };
}
