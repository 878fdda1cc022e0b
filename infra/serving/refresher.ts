import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { awsName, shorten } from "../../spec/stack/names";
import { type QuickSightSettings, REFRESHES_A_DAY } from "../../spec/stack/schema";
import { publishAlerts, useTables, writeLogs } from "../base/grants";
import type { Lake } from "../base/lake";
import { createLogGroup } from "../base/logs";
import { isPlanning } from "../base/planning";
import type { Statement } from "../base/policy";
import { ServiceRole } from "../base/role";
import { arnOf, type Site } from "../base/site";
import { bundleRefresh } from "./bundle";
import { idPrefix, refreshFunctionName } from "./names";

export interface RefresherArgs {
  site: Site;
  lake: Lake;
  quicksight: QuickSightSettings;
}

/** The function that refreshes a stack's SPICE data sets, and what lets schedules and events invoke it. */
export class Refresher extends pulumi.ComponentResource {
  readonly nodes: {
    function: aws.lambda.Function;
    permission: aws.lambda.Permission;
    schedules: aws.scheduler.ScheduleGroup;
    schedulerRole: ServiceRole;
  };

  constructor(
    name: string,
    private readonly args: RefresherArgs,
    opts?: pulumi.ComponentResourceOptions,
  ) {
    super("headwater:index:Refresher", name, {}, opts);
    const { site } = args;
    const lambda = createFunction(name, args, this);
    createAlarm(name, args, lambda, this);
    // One statement for all feeds' rules, since a function's policy has room for only some dozens.
    const sourceArn = arnOf(site, "events", `rule/${idPrefix(site.prefix)}*`);
    const permission = new aws.lambda.Permission(
      name,
      {
        statementId: "events",
        function: lambda.name,
        action: "lambda:InvokeFunction",
        principal: "events.amazonaws.com",
        sourceArn,
      },
      { parent: this },
    );
    const schedules = new aws.scheduler.ScheduleGroup(name, { name: site.prefix, tags: site.tags }, { parent: this });
    const schedulerRole = new ServiceRole(
      `${name}-scheduler`,
      {
        site,
        purpose: ["scheduler"],
        service: "scheduler.amazonaws.com",
        trustCondition: { StringEquals: { "aws:SourceAccount": site.account, "aws:SourceArn": schedules.arn } },
        statements: [{ Action: ["lambda:InvokeFunction"], Resource: [lambda.arn] }],
      },
      { parent: this },
    );
    this.nodes = { function: lambda, permission, schedules, schedulerRole };
    this.registerOutputs();
  }

  /**
   * Refreshes a feed's data sets on the stack's schedule, and whenever its last job succeeds. An idle run ends before
   * that job starts, so it wakes nothing. A `paced` schedule takes the place of both.
   */
  addFeed(
    name: string,
    { site, feed, lastJob, paced }: { site: Site; feed: string; lastJob: pulumi.Input<string>; paced?: string },
    parent: pulumi.Resource,
  ): { schedule: aws.scheduler.Schedule; rule?: aws.cloudwatch.EventRule } {
    const { function: lambda, permission, schedules, schedulerRole } = this.nodes;
    const event = (requestedAt: string): string => JSON.stringify({ feed, requestedAt });
    const schedule = new aws.scheduler.Schedule(
      name,
      {
        name: `${feed}-refresh`,
        groupName: schedules.name,
        scheduleExpression: paced ?? this.args.quicksight.refreshSchedule,
        flexibleTimeWindow: { mode: "OFF" },
        target: { arn: lambda.arn, roleArn: schedulerRole.arn, input: event("<aws.scheduler.scheduled-time>") },
      },
      { parent },
    );
    if (paced) return { schedule };
    const eventPattern = pulumi.jsonStringify({
      source: ["aws.glue"],
      "detail-type": ["Glue Job State Change"],
      detail: { jobName: [lastJob], state: ["SUCCEEDED"] },
    });
    const rule = new aws.cloudwatch.EventRule(
      name,
      { name: shorten(`${idPrefix(site.prefix)}${feed}-refresh`, 64), eventPattern, tags: site.tags },
      { parent },
    );
    const inputTransformer = { inputPaths: { time: "$.time" }, inputTemplate: event("<time>") };
    new aws.cloudwatch.EventTarget(
      name,
      { rule: rule.name, targetId: "refresh", arn: lambda.arn, inputTransformer },
      { parent, dependsOn: permission },
    );
    return { schedule, rule };
  }
}

function createFunction(name: string, args: RefresherArgs, parent: pulumi.Resource): aws.lambda.Function {
  const { site, lake, quicksight } = args;
  const functionName = refreshFunctionName(site.prefix);
  const logs = createLogGroup(name, site, `/aws/lambda/${functionName}`, parent);
  const statements = [...statementsFor(args), ...writeLogs(site, [logs.name])];
  const role = new ServiceRole(
    name,
    {
      site,
      purpose: ["refresh"],
      service: "lambda.amazonaws.com",
      statements,
      tables: { database: lake.database, access: "describe" },
    },
    { parent },
  );
  const code = new pulumi.asset.StringAsset(isPlanning() ? "// Bundled by pulumi up." : bundleRefresh());
  const lambda = new aws.lambda.Function(
    name,
    {
      name: functionName,
      description: "Refreshes the SPICE data sets whose data has changed",
      role: role.arn,
      runtime: "nodejs24.x",
      handler: "index.handler",
      code: new pulumi.asset.AssetArchive({ "index.js": code }),
      memorySize: 256,
      timeout: 900,
      environment: {
        variables: {
          ACCOUNT_ID: site.account,
          ALERT_TOPIC: lake.alertTopic,
          DAILY_QUOTA: String(REFRESHES_A_DAY[quicksight.edition]),
          DATABASE: lake.database,
          DATA_SET_PREFIX: idPrefix(site.prefix),
        },
      },
      tags: site.tags,
    },
    { parent },
  );
  // It follows a long ingestion by invoking itself, and counts the invocations. Lambda would drop the seventeenth.
  new aws.lambda.FunctionRecursionConfig(name, { functionName: lambda.name, recursiveLoop: "Allow" }, { parent });
  return lambda;
}

function statementsFor({ site, lake }: RefresherArgs): Statement[] {
  // The wildcard also covers each data set's /ingestion/<id>.
  const own = arnOf(site, "quicksight", `dataset/${idPrefix(site.prefix)}*`);
  const itself = arnOf(site, "lambda", `function:${refreshFunctionName(site.prefix)}`);
  return [
    { Action: ["quicksight:CreateIngestion", "quicksight:DescribeIngestion"], Resource: [own] },
    // AWS's service reference gives neither a resource type.
    { Action: ["quicksight:ListDataSets", "quicksight:ListIngestions"], Resource: ["*"] },
    ...useTables(site, lake.database, ["*"], ["glue:GetTables"]),
    { Action: ["lambda:InvokeFunction"], Resource: [itself] },
    ...publishAlerts(site, lake.alertTopic),
  ];
}

/** The function alerts about data sets by itself. This covers its own failure. */
function createAlarm(
  name: string,
  { site, lake }: RefresherArgs,
  lambda: aws.lambda.Function,
  parent: pulumi.Resource,
): void {
  new aws.cloudwatch.MetricAlarm(
    name,
    {
      name: awsName(site.prefix, ["refresh"]),
      alarmDescription: pulumi.interpolate`The refresh failed. Read the log group /aws/lambda/${lambda.name}.`,
      namespace: "AWS/Lambda",
      metricName: "Errors",
      dimensions: { FunctionName: lambda.name },
      statistic: "Sum",
      // An error is dated by its invocation's start, up to a quarter of an hour before it is reported.
      period: 300,
      evaluationPeriods: 5,
      datapointsToAlarm: 1,
      comparisonOperator: "GreaterThanThreshold",
      threshold: 0,
      treatMissingData: "notBreaching",
      alarmActions: [lake.alertTopic],
      tags: site.tags,
    },
    { parent },
  );
}
