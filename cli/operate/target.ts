import type { Command } from "commander";
import { UsageError, VisibleError } from "../../spec/errors";
import { loadFeeds } from "../../spec/feed/load";
import { defaultPrefix } from "../../spec/stack/names";
import { readStack } from "../stack/project";

export interface StackOptions {
  stack: string;
  prefix?: string;
  region?: string;
  json?: boolean;
}

/** A deployed feed, and how to reach it. */
export interface Target {
  feed: string;
  stack: string;
  prefix: string;
  aws: { region?: string; profile?: string };
}

/** Adds what every operating command takes. With `orLake`, a local lake may stand in for the stack. */
export function withTarget(command: Command, { orLake = false } = {}): Command {
  const stack = command.createOption("--stack <name>", "the deployed stack, as in Pulumi.<name>.yaml");
  command.argument("<feed>", "a feed's name, or its file").addOption(stack.makeOptionMandatory(!orLake));
  if (orLake) command.addOption(command.createOption("--lake <dir>", "a local lake instead").conflicts("stack"));
  return command
    .option("--prefix <prefix>", "the stack's prefix, where the program sets it in code")
    .option("--region <region>", "the stack's region, where its file names none")
    .option("--json", "print the result as JSON");
}

export function targetOf(feed: string, options: Partial<StackOptions>): Target {
  if (!options.stack) throw new UsageError("Give --stack NAME for a deployed feed, or --lake DIR for a local one.");
  const { project, stack, config } = readStack(options.stack);
  return {
    feed: /^\w+$/.test(feed) ? feed : onlyFeedIn(feed),
    stack,
    prefix: options.prefix ?? config[`${project}:prefix`] ?? defaultPrefix(project, stack),
    aws: { region: options.region ?? config["aws:region"], profile: config["aws:profile"] },
  };
}

function onlyFeedIn(path: string): string {
  const [first, ...others] = loadFeeds([path]);
  if (!first || others.length > 0) throw new UsageError(`${path} is not one feed. Give a feed's name, or its file.`);
  return first.feed.name;
}

/** Runs calls to AWS, and turns what they throw into a message with a remedy. */
export async function atAws<T>({ feed, stack, aws }: Target, calls: () => Promise<T>): Promise<T> {
  try {
    return await calls();
  } catch (error) {
    if (error instanceof VisibleError || error instanceof TypeError || !(error instanceof Error)) throw error;
    const remedies: Record<string, string> = {
      EntityNotFoundException: `Check the feed's name, and that pulumi up has deployed it to this account${aws.region ? ` in ${aws.region}` : ""}.`,
      ConcurrentRunsExceededException: `A run is under way: headwater status ${feed} --stack ${stack} shows it.`,
      CredentialsProviderError: "Sign in to AWS, or set AWS_PROFILE.",
      AccessDeniedException: "docs/operations.md lists the permissions that an operator needs.",
    };
    const remedy = remedies[error.name] ?? "Check the stack's aws:region, your credentials and the network.";
    throw new VisibleError(
      `${feed} in stack ${stack}: ${(error.message || error.name).replace(/\.?$/, ".")} ${remedy}`,
    );
  }
}
