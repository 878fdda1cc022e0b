import { resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { STAGES } from "../../spec/lake/layout";
import { ENGINES } from "../../spec/text/schema";
import { ExitStatus } from "../exit";
import { findFeed } from "../feeds";
import { examples } from "../help";
import { ocrOption } from "../local/ocr";
import { LOCAL_SETTLE_SECONDS, type RunOptions, runFeeds } from "../local/run";
import { withSource } from "../local/source-options";
import { watchFeed } from "../local/watch";

export function runCommand(): Command {
  return withSource(new Command("run"))
    .description("fetch, load and enrich a feed's new files on this machine")
    .argument("<feed>", "a feed file, or the name of one in feeds/")
    .option("--lake <dir>", "the folder that takes the place of S3", "lake")
    .option("--settle <seconds>", `how long a new file must stay unchanged (default: ${LOCAL_SETTLE_SECONDS})`, amount)
    .addOption(new Option("--only <stage>", "run one stage").choices(STAGES))
    .addOption(
      new Option("--engine <name>", "the text engine (default: the feed's, unless that is paid)").choices(ENGINES),
    )
    .option("--trial", "call the paid engine of the feed's trial")
    .addOption(ocrOption())
    .option("--max-dollars <amount>", "what this run may spend on a paid engine, and again on Textract", amount)
    .option("--watch", "stay up, and run again when the feed or the folder changes")
    .option("--json", "print the outcome as JSON")
    .addHelpText(
      "after",
      examples(
        "headwater run feeds/crimes.yaml --from ./drop --lake lake",
        "headwater run crimes --from ./drop --watch",
        "headwater run crimes --from sftp://acme@sftp.example.com/outbound/crimes --identity ~/.ssh/acme",
      ),
    )
    .action(async (feed: string, { from, watch, ...options }: RunOptions & { from?: string; watch?: boolean }) => {
      if (watch) throw new ExitStatus(await watchFeed(feed, from, { ...options, lake: resolve(options.lake) }));
      throw new ExitStatus(await runFeeds([{ feed: findFeed(feed), from }], options));
    });
}

function amount(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError("Use a number that is not negative.");
  return Number(text);
}
