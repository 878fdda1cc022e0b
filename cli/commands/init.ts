import { Command, InvalidArgumentError } from "commander";
import { feedSchema } from "../../spec/feed/schema";
import { examples } from "../help";
import { draftFeed } from "../init/draft";
import { feedName } from "../init/names";
import { profileOf } from "../init/profile";
import { printable } from "../terminal";

export function initCommand(): Command {
  return new Command("init")
    .description("print a feed that loads a sample file as it stands")
    .argument("<file>", "text, JSON, XML, Parquet, a workbook, a PDF or an image; plain, packed or encrypted")
    .option("--name <name>", "the feed's name (default: from the file's)", validName)
    .addHelpText("after", examples("headwater init drop/orders-2026-01.csv > orders.yaml"))
    .action(async (file: string, { name = feedName(file) }: { name?: string }) => {
      const profile = await profileOf(file);
      const notes = (profile.notes ?? []).map((note) => `# In the sample: ${printable(note)}\n`);
      process.stdout.write(`${notes.join("")}${draftFeed(name, file, profile)}`);
      if (profile.malformed > 0) {
        process.stderr.write(
          `${profile.malformed} of the file's ${profile.rows} rows are malformed; a run rejects them.\n`,
        );
      }
    });
}

function validName(name: string): string {
  const issue = feedSchema.shape.name.safeParse(name).error?.issues[0];
  if (issue) throw new InvalidArgumentError(issue.message);
  return name;
}
