import { Command } from "commander";
import { UsageError } from "../../spec/errors";
import { resolveFeed } from "../../spec/feed/load";
import { checkMachine, type Finding } from "../doctor/machine";
import { checkSource } from "../doctor/source";
import { EXIT, ExitStatus } from "../exit";
import { findFeed } from "../feeds";
import { examples } from "../help";
import type { Login } from "../local/origin";
import { withSource } from "../local/source-options";

const ANY_FILES = { name: "any", source: { path: "." }, columns: { any: "string" } } as const;

export function doctorCommand(): Command {
  return withSource(new Command("doctor"))
    .description("check Node, Python and Java and, given a source, the connection, the host key and the files")
    .argument("[feed]", "the feed whose files to list")
    .addHelpText(
      "after",
      examples(
        "headwater doctor",
        "headwater doctor crimes --from sftp://acme@sftp.example.com --identity ~/.ssh/acme",
      ),
    )
    .action(doctor);
}

async function doctor(argument: string | undefined, { from, ...login }: Login & { from?: string }): Promise<void> {
  const feed = argument ? findFeed(argument).feed : resolveFeed(ANY_FILES);
  if (argument && !from) throw new UsageError("Say where the feed's files are, with --from.");
  const machine = print(checkMachine());
  const hasPython = machine.some(({ subject, isFine }) => subject === "Python" && isFine);
  const source = from && hasPython ? print(await checkSource(feed, from, login)) : [];
  if ([...machine, ...source].some(({ isFine }) => !isFine)) throw new ExitStatus(EXIT.failed);
}

function print(findings: Finding[]): Finding[] {
  for (const { subject, isFine, text } of findings) {
    process.stdout.write(
      `${isFine ? "ok    " : "FAILED"}  ${subject.padEnd(10)}  ${text.replaceAll("\n", "\n    ")}\n`,
    );
  }
  return findings;
}
