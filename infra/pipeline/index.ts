import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type CrawlerName, type Step, stepsOf } from "../../spec/jobs/workflow";
import type { Stage } from "../../spec/lake/layout";
import type { PipelineArgs } from "./context";
import { createCrawler } from "./crawlers";
import { alertOnFailures } from "./failures";
import { createJob } from "./jobs";
import { alarmOnMissedRuns } from "./missed-runs";
import { storeSecrets } from "./secrets";
import { createStream, outputsOfStream, type StreamOutputs } from "./stream";
import { type CreatedStep, createWorkflow } from "./workflow";

export interface PipelineNodes {
  workflow: aws.glue.Workflow;
  triggers: aws.glue.Trigger[];
  jobs: Partial<Record<Stage, aws.glue.Job>>;
  crawlers: Partial<Record<CrawlerName, aws.glue.Crawler>>;
  roles: Partial<Record<Step["name"], aws.iam.Role>>;
  /** Present for a feed with `source.stream`. */
  stream?: aws.kinesis.FirehoseDeliveryStream;
}

/** One feed's Glue workflow, with its jobs, crawlers, roles, credentials and alerts. Only a stream in it holds data. */
export class Pipeline extends pulumi.ComponentResource {
  /** The name of the job whose success means that the tables are up to date. */
  readonly lastJob: pulumi.Output<string>;
  readonly stream?: StreamOutputs;
  readonly nodes: PipelineNodes;

  constructor(name: string, args: PipelineArgs, opts?: pulumi.ComponentResourceOptions) {
    super("headwater:index:Pipeline", name, {}, opts);
    const named = { ...args, name, parent: this };
    const context = { ...named, secrets: storeSecrets(named) };
    const nodes: Omit<PipelineNodes, "workflow" | "triggers"> = { jobs: {}, crawlers: {}, roles: {} };
    const steps = stepsOf(args.deployed.feed, args.deployed).map((step): CreatedStep => {
      if (step.kind === "job") {
        const { job, role } = createJob(context, step.name);
        nodes.jobs[step.name] = job;
        nodes.roles[step.name] = role.nodes.role;
        return { ...step, awsName: job.name };
      }
      const { crawler, role } = createCrawler(context, step.name);
      nodes.crawlers[step.name] = crawler;
      nodes.roles[step.name] = role.nodes.role;
      return { ...step, awsName: crawler.name };
    });
    if (args.deployed.source.kind === "stream") {
      nodes.stream = createStream(context);
      this.stream = outputsOfStream(context, nodes.stream);
    }
    alertOnFailures(context, steps);
    alarmOnMissedRuns(context);
    this.nodes = { ...nodes, ...createWorkflow(context, steps) };
    this.lastJob = (steps.findLast(({ kind }) => kind === "job") as CreatedStep).awsName;
    this.registerOutputs();
  }
}
