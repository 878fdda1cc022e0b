import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { UsageError, VisibleError } from "../spec/errors";
import { packagePath } from "../spec/package";
import { EXIT, ExitStatus } from "./exit";

// Each has its file in commands/, and imports what is slow to load (Pulumi, the AWS SDK) inside its action.
const COMMANDS = [
  "init",
  "read",
  "check",
  "run",
  "query",
  "report",
  "plan",
  "new",
  "start",
  "status",
  "replay",
  "retract",
  "erase",
  "refresh",
  "doctor",
  "setup",
];

const loadCommand = (name: string): Command => require(`./commands/${name}`)[`${name}Command`]();

export function program(commands: readonly string[] = COMMANDS): Command {
  const { version, description } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const root = new Command("headwater").description(description).version(version).exitOverride();
  root.showHelpAfterError("Add --help for the options and an example.");
  for (const name of commands) root.addCommand(loadCommand(name).copyInheritedSettings(root));
  return root;
}

/** Runs the command line and gives its exit status. */
export async function main(args: string[]): Promise<number> {
  // Loading every command takes longer than many of them run, so only the general help and its errors do that.
  const named = COMMANDS.filter((name) => name === args[0]);
  try {
    await program(named.length > 0 ? named : COMMANDS).parseAsync(args, { from: "user" });
    return EXIT.done;
  } catch (error) {
    if (error instanceof ExitStatus) return error.status;
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    if (!(error instanceof VisibleError)) throw error;
    process.stderr.write(`${error.message}\n`);
    return error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
}
