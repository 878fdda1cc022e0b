import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { Step } from "../../spec/jobs/workflow";
import { awsName } from "../../spec/stack/names";
import type { PipelineContext } from "./context";

/** A step, and the name in AWS of its job or crawler. */
export type CreatedStep = Step & { awsName: pulumi.Output<string> };

export function createWorkflow(
  context: PipelineContext,
  steps: CreatedStep[],
): { workflow: aws.glue.Workflow; triggers: aws.glue.Trigger[] } {
  const { name, site, deployed, parent } = context;
  const workflow = new aws.glue.Workflow(
    name,
    { name: awsName(site.prefix, [deployed.feed.name]), maxConcurrentRuns: 1, tags: site.tags },
    { parent },
  );
  // Glue refuses concurrent changes to a workflow. The start trigger comes last, so no run meets half a graph.
  const triggers: aws.glue.Trigger[] = [];
  for (const step of steps.toReversed()) {
    const settings = {
      name: awsName(site.prefix, [deployed.feed.name, step.name, "trigger"]),
      workflowName: workflow.name,
      actions: [step.kind === "job" ? { jobName: step.awsName } : { crawlerName: step.awsName }],
      ...(step.after ? triggerAfter(step.after, steps) : startTrigger(deployed.schedule)),
      tags: site.tags,
    };
    const options = { parent, dependsOn: triggers.slice(-1), deleteBeforeReplace: true };
    triggers.push(new aws.glue.Trigger(`${name}-${step.name}`, settings, options));
  }
  return { workflow, triggers };
}

type TriggerCondition = Pick<aws.glue.TriggerArgs, "type" | "enabled" | "schedule" | "predicate">;

/** An enabled ON_DEMAND trigger fires as it is created. A disabled one still starts with its workflow. */
function startTrigger(schedule: string): TriggerCondition {
  return schedule === "manual" ? { type: "ON_DEMAND", enabled: false } : { type: "SCHEDULED", enabled: true, schedule };
}

function triggerAfter({ job, states }: NonNullable<Step["after"]>, steps: CreatedStep[]): TriggerCondition {
  const jobName = steps.find(({ name }) => name === job)?.awsName;
  const conditions = states.map((state) => ({ jobName, state }));
  return { type: "CONDITIONAL", enabled: true, predicate: { logical: states.length > 1 ? "ANY" : "AND", conditions } };
}
