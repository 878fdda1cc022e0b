import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { VisibleError } from "../../spec/errors";
import type { Stage } from "../../spec/lake/layout";
import { packagePath } from "../../spec/package";
import type { DeployedFeed } from "../../spec/stack/deployed-feed";
import { usesNeural } from "../../spec/text/neural";
import { type BuiltFile, cachedZip, digestOf, type Files } from "./zip";

/** AWS publishes no glibc version for Python Shell, so its wheels ask for the oldest in use. */
const PYTHON_SHELL = { python: "3.9.2", glibc: 17 }; // pip reads 3.9 as 3.9.0, which cryptography excludes.
const GLUE_SPARK = { python: "3.13", glibc: 34 };

/** Which of the lists in jobs/requirements a job needs. */
export function requirementsOf({ feed, engine }: Pick<DeployedFeed, "feed" | "engine">, stage: Stage): string[] {
  if (stage === "ingest") return ["ingest"];
  if (stage === "curate" || !feed.text) return ["spark"];
  const japanese = ["ja", "auto"].includes(feed.text.language) ? ["japanese"] : [];
  return ["spark", "text", ...japanese, ...(usesNeural(engine) ? ["neural"] : [])];
}

/** The pinned wheels for Glue's Python and platform, in the layout that Glue installs with no package index. */
export function wheelsZip(lists: string[]): BuiltFile {
  const lines = lists.flatMap((list) =>
    readFileSync(packagePath("jobs/requirements", `${list}.txt`), "utf8").split("\n"),
  );
  const pins = [...new Set(lines.map((line) => line.trim()).filter(Boolean))].sort();
  const { python, glibc } = lists.includes("ingest") ? PYTHON_SHELL : GLUE_SPARK;
  // pip takes each platform tag literally, so every older one is listed too.
  const platforms = [...Array.from({ length: glibc - 4 }, (_, older) => `_2_${glibc - older}`), "2014"];
  const wanted = [
    `--python-version=${python}`,
    "--implementation=cp",
    ...platforms.map((platform) => `--platform=manylinux${platform}_x86_64`),
    ...pins,
  ];
  return cachedZip(`${lists.join("-")}.gluewheels.zip`, digestOf(...wanted), () => ({
    ...download(wanted),
    "wheels/requirements.txt": Buffer.from(`${pins.join("\n")}\n`),
  }));
}

function download(wanted: string[]): Files {
  const python = process.env.HEADWATER_PYTHON || (process.platform === "win32" ? "python" : "python3");
  const folder = mkdtempSync(join(tmpdir(), "headwater-wheels-"));
  try {
    const pip = ["-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:", `--dest=${folder}`];
    const { status, stderr, error } = spawnSync(python, [...pip, ...wanted], { encoding: "utf8" });
    if (status !== 0) {
      throw new VisibleError(
        `${error?.message ?? stderr.trim().split("\n").at(-1)}\nCould not download the Glue jobs' Python packages. This machine needs ` +
          `${python} with pip (or HEADWATER_PYTHON set to one), and a way to its package index.`,
      );
    }
    return Object.fromEntries(readdirSync(folder).map((name) => [`wheels/${name}`, readFileSync(join(folder, name))]));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
