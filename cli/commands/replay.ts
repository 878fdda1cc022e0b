import { Command, InvalidArgumentError, Option } from "commander";
import { z } from "zod";
import { replayProperties } from "../../spec/jobs/workflow";
import { examples } from "../help";
import { ocrOption } from "../local/ocr";
import { type StackOptions, targetOf, withTarget } from "../operate/target";

interface Options extends Partial<StackOptions> {
  lake?: string;
  since?: string;
  rebuild?: boolean;
  watch?: boolean;
  ocr?: "textract";
}

export function replayCommand(): Command {
  return withTarget(new Command("replay"), { orLake: true })
    .description("load a feed's landed files again, with the feed as it is now")
    .option("--since <date>", "only files that landed on or after this day (YYYY-MM-DD, UTC)", day)
    .addOption(
      new Option("--rebuild", "start from an empty table, as after a change of key or type").conflicts("since"),
    )
    .addOption(ocrOption().conflicts("stack"))
    .addOption(new Option("--watch", "follow a deployed run to its end").conflicts("lake"))
    .addHelpText(
      "after",
      examples(
        "headwater replay crimes --stack prod --since 2026-01-31 --watch",
        "headwater replay crimes --lake lake",
      ),
    )
    .action(replay);
}

function day(text: string): string {
  if (!z.iso.date().safeParse(text).success) throw new InvalidArgumentError("Use a date such as 2026-01-31.");
  return text;
}

async function replay(feed: string, { lake, since, rebuild, ocr, ...options }: Options): Promise<void> {
  const request = { replay: { since, rebuild } };
  if (lake) return (await import("../local/request")).runRequest(feed, request, { lake, ocr, json: options.json });
  const target = targetOf(feed, options);
  const { Workflow } = await import("../operate/workflow");
  await new Workflow(target).start(options, replayProperties(request.replay));
}
