import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { awsName } from "../../spec/stack/names";
import type { PipelineContext } from "./context";
import type { CreatedStep } from "./workflow";

const EVENTS = [
  { kind: "job", type: "Glue Job State Change", field: "jobName", state: ["FAILED", "TIMEOUT"] },
  { kind: "crawler", type: "Glue Crawler State Change", field: "crawlerName", state: ["Failed"] },
];

/** Workflows send no events, and end COMPLETED whatever failed, so each job and crawler is watched. */
export function alertOnFailures({ name, site, lake, deployed, parent }: PipelineContext, steps: CreatedStep[]): void {
  for (const { kind, type, field, state } of EVENTS) {
    const watched = steps.filter((step) => step.kind === kind).map((step) => step.awsName);
    if (watched.length === 0) continue;
    const pattern = { source: ["aws.glue"], "detail-type": [type], detail: { [field]: watched, state } };
    const rule = new aws.cloudwatch.EventRule(
      `${name}-${kind}-failed`,
      {
        name: awsName(site.prefix, [deployed.feed.name, kind, "failed"], 64),
        eventPattern: pulumi.jsonStringify(pattern),
        tags: site.tags,
      },
      { parent },
    );
    // The event's own detail, not a sentence made from it: a quotation mark in an error would break a template.
    const target = { rule: rule.name, targetId: "alerts", arn: lake.alertTopic, inputPath: "$.detail" };
    new aws.cloudwatch.EventTarget(`${name}-${kind}-failed`, target, { parent });
  }
}
