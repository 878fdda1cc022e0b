import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { packagePath } from "../../spec/package";

test("Python's types for the settings are those that `npm run generate` writes", () => {
  const fresh = execFileSync("node", ["scripts/generate.mjs", "--print"], { cwd: packagePath(), encoding: "utf8" });
  expect(readFileSync(packagePath("jobs/headwater/settings/generated.py"), "utf8")).toBe(fresh);
});
