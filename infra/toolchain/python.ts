import { spawnSync } from "node:child_process";
import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { VisibleError } from "../../spec/errors";
import { packagePath } from "../../spec/package";
import { cached, install } from "./cache";

const UV = "uv==0.13.15";
const ONLINE = "Check that this machine reaches its Python package index, then run the command again.";

export interface Program {
  executable: string;
  version: string;
}

/** The system's Python: the one in HEADWATER_PYTHON, or else the first that fits, Glue's own version first. */
export function findPython(): Program {
  const { HEADWATER_PYTHON } = process.env;
  const names = HEADWATER_PYTHON ? [HEADWATER_PYTHON] : ["python3.13", "python3", "python3.12", "python3.11", "python"];
  for (const name of names) {
    const { stdout } = spawnSync(name, ["-c", "import sys; print(sys.version.split()[0]); print(sys.executable)"]);
    const [version = "", executable = ""] = String(stdout).split(/\r?\n/);
    if (/^3\.1[1-4]\./.test(version)) return { executable, version };
  }
  throw new VisibleError(
    "Python 3.11 to 3.14 was not found. Install Python 3.13, or set HEADWATER_PYTHON to its path.",
  );
}

/** The path of uv, which installs everything else. */
export function uv(): string {
  const folder = cached("uv", UV, (venv) => {
    const remedy = "On Debian and Ubuntu, install python3-venv.";
    install("a Python environment", findPython().executable, ["-m", "venv", venv], remedy);
    install("uv", join(venv, "bin", "python"), ["-m", "pip", "install", UV], ONLINE);
  });
  return join(folder, "bin", "uv");
}

/** The interpreter of an environment that holds exactly the packages pinned in a requirements file. */
export function environment(
  name: string,
  requirements = packagePath("jobs/requirements", `${name}.txt`),
  base = (): string => findPython().executable,
): string {
  const pins = readFileSync(requirements, "utf8");
  const folder = cached(name, pins, (venv) => {
    install(`the ${name} environment`, uv(), ["venv", "--python", base(), venv], ONLINE);
    const sync = ["pip", "sync", "--compile-bytecode", "--python", venv, requirements];
    install(`its Python packages${pins.includes("pyspark") ? ", about 1 GB with Spark" : ""}`, uv(), sync, ONLINE);
  });
  return join(folder, "bin", "python");
}

/** A folder with the packages pinned in a requirements file, for an interpreter to add to its path. */
export function packageFolder(name: string, python: string): string {
  const requirements = packagePath("jobs/requirements", `${name}.txt`);
  return cached(name, `${readFileSync(requirements, "utf8")} ${realpathSync(python)}`, (folder) => {
    const sync = ["pip", "sync", "--python", python, "--target", folder, requirements];
    install(`the Python packages for ${name}`, uv(), sync, ONLINE);
  });
}
