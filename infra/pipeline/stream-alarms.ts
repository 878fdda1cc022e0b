import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { awsName } from "../../spec/stack/names";
import type { PipelineContext } from "./context";

type Condition = Pick<
  aws.cloudwatch.MetricAlarmArgs,
  "metricName" | "comparisonOperator" | "threshold" | "evaluationPeriods"
>;

interface Alarm extends Condition {
  purpose: string;
  /** Follows the stream's name in the description. */
  problem: string;
}

const STALE_MINUTES = 15;

const DELIVERY_ALARMS: Alarm[] = [
  {
    purpose: "stale",
    problem: `has held a record for more than ${STALE_MINUTES} minutes`,
    metricName: "DeliveryToS3.DataFreshness",
    comparisonOperator: "GreaterThanThreshold",
    threshold: STALE_MINUTES * 60,
    evaluationPeriods: 1,
  },
  {
    purpose: "failing",
    problem: "cannot write to the lake's bucket",
    metricName: "DeliveryToS3.Success",
    comparisonOperator: "LessThanThreshold",
    threshold: 1,
    evaluationPeriods: 3,
  },
];

const KEY_ALARMS = ["AccessDenied", "Disabled", "InvalidState", "NotFound"].map(
  (cause): Alarm => ({
    purpose: `key-${cause.toLowerCase()}`,
    problem: `cannot use the stack's KMS key (${cause})`,
    metricName: `KMSKey${cause}`,
    comparisonOperator: "GreaterThanThreshold",
    threshold: 0,
    evaluationPeriods: 1,
  }),
);

/** Firehose tries to deliver a record for 24 hours, and then drops it without a trace in the bucket. */
export function alarmOnStalledStream(
  { name, site, lake, deployed, parent }: PipelineContext,
  stream: pulumi.Output<string>,
  logGroup: pulumi.Output<string>,
): void {
  for (const { purpose, problem, ...condition } of [...DELIVERY_ALARMS, ...(site.key ? KEY_ALARMS : [])]) {
    new aws.cloudwatch.MetricAlarm(
      `${name}-stream-${purpose}`,
      {
        name: awsName(site.prefix, [deployed.feed.name, "stream", purpose]),
        alarmDescription: pulumi.interpolate`The stream ${stream} ${problem}. Firehose drops records after 24 hours. Read the log group ${logGroup}.`,
        namespace: "AWS/Firehose",
        dimensions: { DeliveryStreamName: stream },
        statistic: "Maximum",
        period: 300,
        ...condition,
        // A stream without records reports nothing. source.expectEvery covers that.
        treatMissingData: "notBreaching",
        alarmActions: [lake.alertTopic],
        tags: site.tags,
      },
      { parent },
    );
  }
}
