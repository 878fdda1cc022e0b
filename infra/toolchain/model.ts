/** The neural engine's model, downloaded and converted on first use. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { VisibleError } from "../../spec/errors";
import { packagePath } from "../../spec/package";
import { isModelFolder } from "../../spec/text/neural";
import { cached } from "./cache";
import { packageFolder } from "./python";

export interface ModelFile {
  path: string;
  sha256: string;
}

/** All that decides what a conversion gives, below jobs/. */
const CONVERTER = [
  "requirements/conversion.txt",
  "headwater/conversion",
  "headwater/enrich/learning/softmax.py",
  "headwater/enrich/neural/encoder.py",
  "headwater/enrich/neural/passages.py",
];

/** The packages that convert and run a model, for this interpreter. */
export const neuralLibraries = (python: string): string => packageFolder("conversion", python);

/** `model` is a name on the Hub or an absolute folder, and by default the pinned one. A damaged copy is made again. */
export function convertedModel(model: string | undefined, python: string): ModelFile {
  const converter = CONVERTER.flatMap((path) => filesAt(packagePath("jobs", path))).map(sha256Of);
  const inputs = JSON.stringify([model, converter, isModelFolder(model) && stampsOf(model)]);
  const folder = cached("model", inputs, (empty) => convert(model, python, empty));
  const [path, recorded] = [join(folder, "model.zip"), join(folder, "sha256")];
  const sha256 = existsSync(recorded) && readFileSync(recorded, "utf8");
  if (existsSync(path) && sha256 === sha256Of(path)) return { path, sha256 };
  process.stderr.write(`${path} is missing or damaged, so it is made again.\n`);
  rmSync(folder, { recursive: true, force: true });
  return convertedModel(model, python);
}

function convert(model: string | undefined, python: string, folder: string): void {
  const PYTHONPATH = [packagePath("jobs"), neuralLibraries(python)].join(delimiter);
  const env = { ...process.env, PYTHONPATH, PYTHONSAFEPATH: "1", PYTHONUTF8: "1" };
  const path = join(folder, "model.zip");
  process.stderr.write(
    `Preparing the model ${model ?? "of the neural engine, a 480 MB download"} (first use only)...\n`,
  );
  mkdirSync(folder);
  const args = ["-m", "headwater.conversion", path, ...(model ? [model] : [])];
  const { status, signal, stdout, stderr } = spawnSync(python, args, { env, encoding: "utf8", maxBuffer: 1 << 26 });
  if (status !== 0) {
    const stopped = `Converting the model stopped early (${signal}). It needs 2 GB of free memory.`;
    throw new VisibleError(signal ? stopped : (stderr.trim().split("\n").at(-1) ?? ""));
  }
  writeFileSync(join(folder, "sha256"), sha256Of(path));
  if (model && !isModelFolder(model) && model !== stdout.trim()) {
    process.stderr.write(`To have every machine use this revision, write model: ${stdout}`);
  }
}

/** Changes when one of a folder's files does. */
function stampsOf(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new VisibleError(
      `The neural engine's model ${folder} is no folder. Set text.model to a folder's path from the feed file, ` +
        "or to a model's owner/name on the Hugging Face Hub.",
    );
  }
  return filesAt(folder).map((file) => `${file} ${statSync(file).size} ${statSync(file).mtimeMs}`);
}

function filesAt(path: string): string[] {
  if (!existsSync(path)) return []; // A broken link.
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => !name.startsWith(".") && name !== "__pycache__");
  return names.sort().flatMap((name) => filesAt(join(path, name)));
}

const sha256Of = (file: string): string => createHash("sha256").update(readFileSync(file)).digest("hex");
