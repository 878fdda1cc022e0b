import * as aws from "@pulumi/aws";
import { stagesOf } from "../../spec/lake/layout";
import { awsName } from "../../spec/stack/names";
import { longestGapMinutes } from "../../spec/stack/schedule";
import type { PipelineContext } from "./context";
import { METRIC_NAMESPACE } from "./job-settings";

/** An alarm looks back a week at most, which must leave a day for a run that is late. */
const MOST_HOURS = 7 * 24;
const LONGEST_GAP_HOURS = 6 * 24;

/** A workflow that never starts fails no job. Ingest reports FilesLanded on every run, even an idle one. */
export function alarmOnMissedRuns({ name, site, lake, deployed, parent }: PipelineContext): void {
  const { feed, schedule, timeoutMinutes } = deployed;
  const gapMinutes = longestGapMinutes(schedule);
  if (gapMinutes > LONGEST_GAP_HOURS * 60) return;
  // While one run is under way, Glue drops those that fall due.
  const longestRunMinutes = stagesOf(feed).length * timeoutMinutes;
  const hours = Math.min(Math.ceil((gapMinutes + longestRunMinutes) / 60), MOST_HOURS);
  new aws.cloudwatch.MetricAlarm(
    `${name}-missed-run`,
    {
      name: awsName(site.prefix, [feed.name, "missed-run"]),
      alarmDescription:
        `Ingest of ${feed.name} has not finished in ${hours} hours, and its schedule is ${schedule}. This is normal ` +
        `until the feed's first run. Otherwise run: headwater status ${feed.name} --stack ${site.stack}`,
      namespace: METRIC_NAMESPACE,
      metricName: "FilesLanded",
      dimensions: { Stack: site.stack, Feed: feed.name },
      statistic: "SampleCount",
      period: 3600,
      evaluationPeriods: hours,
      comparisonOperator: "LessThanThreshold",
      threshold: 1,
      treatMissingData: "breaching",
      alarmActions: [lake.alertTopic],
      tags: site.tags,
    },
    { parent },
  );
}
