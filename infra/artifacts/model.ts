import { isPlanning } from "../base/planning";
import { convertedModel } from "../toolchain/model";
import { findPython } from "../toolchain/python";
import { type BuiltFile, digestOf } from "./zip";

/** The neural engine's converted model. A plan only names it, and so downloads nothing. */
export function modelZip(model?: string): BuiltFile & { sha256: string } {
  const name = model ? `model-${digestOf(model)}.zip` : "model.zip";
  const { path, sha256 } = isPlanning()
    ? { path: name, sha256: "0".repeat(64) }
    : convertedModel(model, findPython().executable);
  return { name, digest: sha256.slice(0, 16), path, sha256 };
}
