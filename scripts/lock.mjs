// Pins each requirements file *.in into *.txt. Pass --upgrade to move to newer versions.
import { execFileSync } from "node:child_process";
import { uv } from "../dist/infra/toolchain/python.js";

const LAPTOP = ["--universal", "--python-version=3.11"];
const WHEELS = ["--only-binary=:all:"];
const PYTHON_SHELL = ["--python-version=3.9", "--python-platform=x86_64-manylinux2014", ...WHEELS];
const GLUE_SPARK = ["--python-version=3.13", "--python-platform=x86_64-manylinux_2_34", ...WHEELS];
const AS_TESTED = ["--constraint=dev.txt"];
const IN_GLUE = ["numpy", "pandas", "pyarrow", "requests", "urllib3", "idna", "certifi"];
const BUNDLE = [...GLUE_SPARK, ...AS_TESTED, ...IN_GLUE.map((name) => `--no-emit-package=${name}`)];

const TARGETS = {
  dev: LAPTOP,
  local: [...LAPTOP, ...AS_TESTED],
  conversion: [...LAPTOP, ...AS_TESTED],
  ingest: PYTHON_SHELL,
  rehearsal: PYTHON_SHELL,
  "rehearsal-spark": ["--python-version=3.13", "--universal"],
  spark: BUNDLE,
  text: BUNDLE,
  japanese: BUNDLE,
  neural: BUNDLE,
  "../../bench/peers/peers": LAPTOP,
};

for (const [name, target] of Object.entries(TARGETS)) {
  const compile = ["pip", "compile", `${name}.in`, `--output-file=${name}.txt`, "--no-header", "--no-annotate", "-q"];
  execFileSync(uv(), [...compile, ...target, ...process.argv.slice(2)], {
    cwd: new URL("../jobs/requirements", import.meta.url),
    stdio: "inherit",
  });
}
