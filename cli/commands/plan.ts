import { Command } from "commander";
import { examples } from "../help";
import { monthlyCosts, runCosts } from "../plan/costs";
import { ASSUMPTIONS } from "../plan/prices";
import { renderPlan } from "../plan/render";
import { isComponent } from "../plan/resources";
import { readStack } from "../stack/project";

export function planCommand(): Command {
  return new Command("plan")
    .description("show what `pulumi up` would declare and what it would cost, with no credentials and no network")
    .requiredOption("--stack <name>", "the stack, as in Pulumi.<name>.yaml")
    .option("--json", "every resource with its inputs, secrets masked")
    .addHelpText("after", examples("headwater plan --stack dev", "headwater plan --stack prod --json"))
    .action(plan);
}

async function plan({ stack, json }: { stack: string; json?: boolean }): Promise<void> {
  const files = readStack(stack);
  const { evaluateStack } = await import("../stack/program");
  const { resources, outputs } = await evaluateStack(files);
  if (!json) {
    process.stdout.write(`${renderPlan(files.stack, resources)}\n`);
    return;
  }
  const document = {
    version: 1,
    resources: resources.filter((each) => !isComponent(each)).map(({ type, name, inputs }) => ({ type, name, inputs })),
    outputs,
    monthlyCost: { services: monthlyCosts(resources), assumptions: ASSUMPTIONS },
    runCosts: runCosts(resources),
  };
  process.stdout.write(`${JSON.stringify(document, null, 2)}\n`);
}
