import { Command, Option } from "commander";
import type { EraseOptions } from "../erase";
import { examples } from "../help";
import { withTarget } from "../operate/target";

export function eraseCommand(): Command {
  const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  const erasing = ["column", "value", "values", "dryRun", "yes", "watch"];
  return withTarget(new Command("erase"), { orLake: true })
    .description("erase a person's rows for good, with all that derives from them")
    .option("--column <name>", "the column that tells whose a row is")
    .option("--value <value>", "the person's value in that column; repeat it for several", collect)
    .option("--values <file>", "a file with one value per line, which keeps them out of your shell's history")
    .option("--dry-run", "show what would be removed, and remove nothing")
    .addOption(new Option("-y, --yes", "in a terminal, do not ask first").conflicts("dryRun"))
    .addOption(new Option("--watch", "follow a deployed run to its end, and show the record").conflicts("lake"))
    .addOption(new Option("--records", "show the records of earlier erasures").conflicts(erasing))
    .addHelpText(
      "after",
      examples(
        "headwater erase reviews --column customer_id --value 4711 --lake lake",
        "headwater erase reviews --column email --values leavers.txt --stack prod --watch",
      ),
    )
    .action(async (feed: string, options: EraseOptions) => (await import("../erase")).erase(feed, options));
}
