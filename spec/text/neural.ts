/** What the neural engine needs of a feed and of a run. */
import { existsSync, statSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { z } from "zod";
import { type Fault, fault, stringsAt } from "../faults";
import type { EngineName, Text } from "./schema";

export const encoderSettings = z
  .object({
    location: z.string().describe("The converted model: a file's absolute path, or its s3:// address."),
    sha256: z.string(),
    libraries: z.string().optional().describe("A folder with the packages that run it, unless Python has them."),
    minutesPerRun: z.number().optional().describe("Encoding stops after this long, and the next run goes on."),
  })
  .meta({ id: "EncoderSettings" });

export type EncoderSettings = z.output<typeof encoderSettings>;

/** Whether a run needs the model, for the feed's own engine or for that of its trial. */
export const usesNeural = ({ name, trial }: { name: EngineName; trial?: EngineName }): boolean =>
  name === "neural" || trial === "neural";

const HUB_NAME = /^\w[\w.-]*\/\w[\w.-]*(@[\w.-]+)?$/;

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

/** A folder need not exist until the model is used, so that a machine without it can still query the feed. */
const namesFolder = (model: string, from: string): boolean => !HUB_NAME.test(model) || isFolder(resolve(from, model));

/** Makes a model's folder absolute, from the feed file's. A name on the Hub stays as it is. */
export function withModelResolved(text: Text, from: string): Text {
  return text.model && namesFolder(text.model, from) ? { ...text, model: resolve(from, text.model) } : text;
}

export const isModelFolder = (model?: string): model is string => model !== undefined && isAbsolute(model);

/** Runs on unchecked input. */
export function modelFaults(input: unknown): Fault[] {
  return stringsAt(input, "text.model")
    .filter(({ value }) => /^\w+:\/\//.test(value))
    .map((found) => fault(found, "Use a model's owner/name on the Hugging Face Hub, or a folder on this machine."));
}
