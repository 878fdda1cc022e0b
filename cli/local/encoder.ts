import { convertedModel, neuralLibraries } from "../../infra/toolchain/model";
import { VisibleError } from "../../spec/errors";
import type { Feed } from "../../spec/feed/schema";
import type { EngineSettings } from "../../spec/jobs/settings";
import { type EncoderSettings, usesNeural } from "../../spec/text/neural";
import { localPython } from "../toolchain";

/** The neural engine's model and packages on this machine, set up on first use. */
export function localEncoder(model?: string): EncoderSettings {
  const { executable } = localPython();
  const { path, sha256 } = convertedModel(model, executable);
  return { location: path, sha256, libraries: neuralLibraries(executable) };
}

/** The encoder for a run, if it needs one. A bad model stops the run, unless only its trial would have used it. */
export function encoderFor({ name, text }: Feed, engine: EngineSettings): EncoderSettings | undefined {
  if (!text || !usesNeural(engine)) return undefined;
  try {
    return localEncoder(text.model);
  } catch (error) {
    if (engine.name === "neural" || !(error instanceof VisibleError)) throw error;
    process.stderr.write(`${name}: ${error.message}\n`);
    return undefined;
  }
}
