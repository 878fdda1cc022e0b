import { Command, InvalidArgumentError, Option } from "commander";
import { retractProperties } from "../../spec/jobs/workflow";
import { examples } from "../help";
import { type StackOptions, targetOf, withTarget } from "../operate/target";

interface Options extends Partial<StackOptions> {
  lake?: string;
  batch?: string;
  undo?: boolean;
  watch?: boolean;
}

export function retractCommand(): Command {
  return withTarget(new Command("retract"), { orLake: true })
    .description("take a bad delivery back, and restore the rows that it replaced or deleted")
    .argument("<path>", "the file's path below the source folder, as hw_file in the table of loads shows it")
    .option("--batch <batch>", "the delivery with this hw_batch (default: the latest of that path)", batchName)
    .option("--undo", "load a retracted delivery again")
    .addOption(new Option("--watch", "follow a deployed run to its end").conflicts("lake"))
    .addHelpText(
      "after",
      examples(
        "headwater retract orders daily.csv --lake lake",
        "headwater retract orders daily.csv --batch 20260131T020000123Z --undo --stack prod --watch",
      ),
    )
    .action(retract);
}

function batchName(text: string): string {
  if (!/^\d{8}T\d{9}Z$/.test(text)) throw new InvalidArgumentError("Use an hw_batch, such as 20260131T020000123Z.");
  return text;
}

async function retract(feed: string, path: string, { lake, batch, undo, ...options }: Options): Promise<void> {
  const retraction = { path, batch, undo };
  if (lake) return (await import("../local/request")).runRequest(feed, { retraction }, { lake, json: options.json });
  const target = targetOf(feed, options);
  const { Workflow } = await import("../operate/workflow");
  await new Workflow(target).start(options, retractProperties(retraction));
}
