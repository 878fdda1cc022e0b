import { Command } from "commander";
import { UsageError } from "../../spec/errors";
import { resolveFeed } from "../../spec/feed/load";
import { type Finding, renderFinding, statusOf } from "../doctor/finding";
import { checkMachine } from "../doctor/machine";
import { checkSource } from "../doctor/source";
import { EXIT, ExitStatus } from "../exit";
import { findFeed } from "../feeds";
import { examples } from "../help";
import type { Login } from "../local/origin";
import { withSource } from "../local/source-options";

const ANY_FILES = { name: "any", source: { path: "." }, columns: { any: "string" } } as const;

interface Options extends Login {
  from?: string;
  stack?: string;
  region?: string;
  json?: boolean;
}

export function doctorCommand(): Command {
  return withSource(new Command("doctor"))
    .description("check this machine, a partner's server (--from), or an AWS account and what is deployed (--stack)")
    .argument("[feed]", "the feed whose files to list, or the only feed of the stack to check")
    .option("--stack <name>", "the stack, as in Pulumi.<name>.yaml, whose account to check with read-only calls")
    .option("--region <region>", "the stack's region, where its file names none")
    .option("--json", "print the findings as JSON")
    .addHelpText(
      "after",
      examples(
        "headwater doctor",
        "headwater doctor crimes --from sftp://acme@sftp.example.com --identity ~/.ssh/acme",
        "headwater doctor --stack prod",
      ),
    )
    .action(doctor);
}

async function doctor(feed: string | undefined, options: Options): Promise<void> {
  if (feed && !options.from && !options.stack) {
    throw new UsageError("Say where the feed's files are, with --from, or where it is deployed, with --stack.");
  }
  if (options.region && !options.stack) throw new UsageError("--region is a stack's region. Give --stack NAME too.");
  const findings: Finding[] = [];
  for await (const finding of examine(feed, options)) {
    findings.push(finding);
    if (!options.json) process.stdout.write(`${renderFinding(finding)}\n`);
  }
  if (options.json) {
    const listed = findings.map((each) => {
      return { status: statusOf(each), subject: each.subject, text: each.text, remedy: each.remedy };
    });
    process.stdout.write(`${JSON.stringify({ version: 1, findings: listed }, null, 2)}\n`);
  }
  if (findings.some(({ isFine }) => !isFine)) throw new ExitStatus(EXIT.failed);
}

async function* examine(
  argument: string | undefined,
  { from, stack, region, json: _, ...login }: Options,
): AsyncGenerator<Finding> {
  const feed = argument && from ? findFeed(argument).feed : resolveFeed(ANY_FILES);
  // Deploying needs no Java.
  const machine = checkMachine().filter(({ subject }) => !stack || subject !== "Java");
  yield* machine;
  const hasPython = machine.some(({ subject, isFine }) => subject === "Python" && isFine);
  if (from && hasPython) yield* await checkSource(feed, from, login);
  if (stack) {
    const { checkStack } = await import("../doctor/stack");
    const isName = argument === undefined || /^\w+$/.test(argument);
    yield* checkStack(stack, { region, feed: isName ? argument : findFeed(argument).feed.name });
  }
}
