import { z } from "zod";
import { type Fault, fault, stringsAt, valuesAt } from "../faults";
import { declaredTypes, referenceFaults, repeats } from "./references";

const marker = z
  .union([z.string().min(1), z.number(), z.boolean()], "Use a text such as D, a number, true or false.")
  .transform(String)
  .pipe(z.string());

export const load = z.strictObject({
  mode: z
    .enum(["merge", "replace", "append", "snapshot"])
    .optional()
    .describe("What a file does to the table. The default is merge with a key, and replace without one."),
  scope: z
    .array(z.string())
    .min(1)
    .optional()
    .describe("A snapshot deletes only rows whose values in these columns appear in it. By default, any row."),
  maxShrink: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe("A file that would remove a greater share of rows is held. The default is 0.5 for snapshots, else 1."),
  deleteWhen: z
    .strictObject({
      column: z.string().min(1).describe("A declared column, or the header of an undeclared one."),
      oneOf: z.array(marker).min(1).describe("The values that mark a deletion, in any case."),
    })
    .optional()
    .describe("Such a row deletes its key. By default no row does."),
});

/** What the schema cannot see in `load`. Runs on unchecked input. */
export function loadFaults(input: unknown): Fault[] {
  const hasKey = stringsAt(input, "key.*").length > 0;
  const [given] = stringsAt(input, "load.mode");
  const mode = given?.value ?? (hasKey ? "merge" : "replace");
  const misplaced = (setting: string, modes: string[], remedy: string): Fault[] =>
    modes.includes(mode) ? [] : valuesAt(input, `load.${setting}`).map((found) => fault(found, remedy));
  const scope = stringsAt(input, "load.scope.*");
  return [
    ...(hasKey
      ? misplaced("mode", ["merge", "snapshot"], "This mode is for feeds without a key. Use merge, or remove key.")
      : misplaced("mode", ["replace", "append"], "This mode finds rows by their key. Set key too.")),
    ...misplaced("scope", ["snapshot"], "Only a snapshot has a scope. Set mode: snapshot, or remove it."),
    ...misplaced("deleteWhen", ["merge"], "It needs a key, and mode: merge. Set those, or remove it."),
    ...misplaced("maxShrink", ["merge", "replace", "snapshot"], "An appended file removes nothing. Remove it."),
    ...scope.flatMap((column) => referenceFaults(column, declaredTypes(input))),
    ...repeats(scope, "It is listed already. Remove one."),
  ];
}
