import * as pulumi from "@pulumi/pulumi";
import { type StackInput, stackSchema } from "../spec/stack/schema";

const TEXT_SETTINGS = ["prefix", "bucket"];

/**
 * The settings in the stack's configuration, for `Headwater` to check.
 *
 * @param others Keys of the project that are the program's own. Any other unknown key is reported as a typo.
 */
export function stackConfig(others: string[] = []): StackInput {
  const namespace = `${pulumi.getProject()}:`;
  const entries = Object.entries(pulumi.runtime.allConfig())
    .filter(([key]) => key.startsWith(namespace))
    .map(([key, text]) => [key.slice(namespace.length), text] as const)
    .filter(([key]) => key in stackSchema.shape || !others.includes(key));
  return Object.fromEntries(entries.map(([key, text]) => [key, isText(key, text) ? text : parsed(text)]));
}

/** A hash key of digits alone would lose some as a number. It is JSON only where it gives an ARN. */
const isText = (key: string, text: string): boolean =>
  TEXT_SETTINGS.includes(key) || (key === "hashKey" && !/^\{\s*"(arn|kmsKey)"/.test(text));

/** Pulumi hands over text as it is, and everything else as JSON. */
function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
