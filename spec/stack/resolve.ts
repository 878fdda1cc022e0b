import { UsageError } from "../errors";
import { describeFault, type Fault, validate } from "../faults";
import type { Feed } from "../feed/schema";
import { exampleFaults, stackFaults } from "./checks";
import { type DeployedFeed, deployedFeed } from "./deployed-feed";
import { type Stack, stackSchema } from "./schema";

export interface StackContext {
  /** The stack's name, for messages. */
  name: string;
  region?: string;
  allowExamples: boolean;
}

/** Checks a stack's settings against its feeds, and fills in the defaults. Throws one error that lists every fault. */
export function resolveStack(
  input: unknown,
  feeds: Feed[],
  context: StackContext,
): { stack: Stack; feeds: DeployedFeed[] } {
  const { value: stack, faults } = validate(stackSchema, input);
  if (stack) faults.push(...stackFaults(stack, feeds, context.region));
  if (!context.allowExamples) faults.push(...exampleFaults(input));
  if (!stack || faults.length > 0) {
    const lines = faults.map((fault) => `stack ${context.name}: ${describeFault(withoutContents(fault))}`);
    throw new UsageError([...new Set(lines)].join("\n"));
  }
  return { stack, feeds: feeds.map((feed) => deployedFeed(stack, feed)) };
}

/** A misplaced mapping or list may hold a password, as may an address such as user:password@host. */
function withoutContents({ path, message }: Fault): Fault {
  const risky = /^found (?:[[{]|"[^"]*:[^"]*@).*?(?:[\]}"]|\.\.\.)\. (?=[A-Z])/;
  return { path, message: message.replace(risky, "it has the wrong form. ") };
}
