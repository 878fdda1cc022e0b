import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { UsageError, VisibleError } from "../spec/errors";
import { packagePath } from "../spec/package";
import { checkCommand } from "./commands/check";
import { doctorCommand } from "./commands/doctor";
import { eraseCommand } from "./commands/erase";
import { initCommand } from "./commands/init";
import { newCommand } from "./commands/new";
import { planCommand } from "./commands/plan";
import { queryCommand } from "./commands/query";
import { readCommand } from "./commands/read";
import { refreshCommand } from "./commands/refresh";
import { replayCommand } from "./commands/replay";
import { reportCommand } from "./commands/report";
import { retractCommand } from "./commands/retract";
import { runCommand } from "./commands/run";
import { setupCommand } from "./commands/setup";
import { startCommand } from "./commands/start";
import { statusCommand } from "./commands/status";
import { EXIT, ExitStatus } from "./exit";

// A command imports what is slow to load (Pulumi, the AWS SDK) inside its action.
const COMMANDS: (() => Command)[] = [
  initCommand,
  readCommand,
  checkCommand,
  runCommand,
  queryCommand,
  reportCommand,
  planCommand,
  newCommand,
  startCommand,
  statusCommand,
  replayCommand,
  retractCommand,
  eraseCommand,
  refreshCommand,
  doctorCommand,
  setupCommand,
];

export function program(): Command {
  const { version, description } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const root = new Command("headwater").description(description).version(version).exitOverride();
  root.showHelpAfterError("Add --help for the options and an example.");
  for (const create of COMMANDS) root.addCommand(create().copyInheritedSettings(root));
  return root;
}

/** Runs the command line and gives its exit status. */
export async function main(args: string[]): Promise<number> {
  try {
    await program().parseAsync(args, { from: "user" });
    return EXIT.done;
  } catch (error) {
    if (error instanceof ExitStatus) return error.status;
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    if (!(error instanceof VisibleError)) throw error;
    process.stderr.write(`${error.message}\n`);
    return error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
}
