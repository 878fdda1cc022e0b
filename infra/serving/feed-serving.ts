import { createHash } from "node:crypto";
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Feed } from "../../spec/feed/schema";
import type { QuickSightSettings } from "../../spec/stack/schema";
import { type View, viewsOf } from "../../spec/views/resolve";
import type { Lake } from "../base/lake";
import type { Site } from "../base/site";
import { catalogEntryOf, declarationOn } from "./athena-view";
import { dashboardTemplate } from "./dashboard";
import { tableMapsOf } from "./data-set";
import { dashboardId, dataSetId } from "./names";
import type { Serving } from "./serving";
import { permissionsOn } from "./sharing";

export interface FeedServingArgs {
  site: Site;
  lake: Lake;
  serving: Serving;
  feed: Feed;
  /** The Glue job whose success starts a refresh. */
  lastJob: pulumi.Input<string>;
  /** For a feed that runs too often for that: the only schedule on which it is refreshed. */
  paced?: string;
}

/** A longer template has to come from S3. */
const INLINE_TEMPLATE_BYTES = 51_200;

/** A feed's Athena views and, where the stack has QuickSight, its data sets, its dashboard and their refresh. */
export class FeedServing extends pulumi.ComponentResource {
  readonly dashboardUrl?: pulumi.Output<string>;
  readonly nodes: {
    /** By the view's name, as are the data sets. */
    views: Record<string, aws.glue.CatalogTable>;
    dataSets?: Record<string, aws.quicksight.DataSet>;
    dashboard?: aws.cloudformation.Stack;
    schedule?: aws.scheduler.Schedule;
    rule?: aws.cloudwatch.EventRule;
  };

  constructor(name: string, args: FeedServingArgs, opts?: pulumi.ComponentResourceOptions) {
    super("headwater:index:FeedServing", name, {}, opts);
    const { site, lake, serving, feed, lastJob, paced } = args;
    const perView = <T>(create: (resourceName: string, view: View) => T): Record<string, T> =>
      Object.fromEntries(viewsOf(feed).map((view) => [view.name, create(`${name}-${view.name}`, view)]));

    const views = perView((id, view) => {
      const entry = catalogEntryOf(view, lake.database, site.account, declarationOn(view, feed));
      return new aws.glue.CatalogTable(id, entry, { parent: this });
    });
    this.nodes = { views };

    const { quicksight } = serving;
    const { dataSource, refresher } = serving.nodes;
    if (quicksight && dataSource && refresher) {
      const source = { dataSourceArn: dataSource.arn, schema: lake.database };
      // Creating or changing a data set starts an ingestion, and a view may read any of the feed's others.
      const afterViews = { parent: this, dependsOn: Object.values(views) };
      const dataSets = perView((id, view) => {
        const identity = {
          dataSetId: dataSetId(site.prefix, feed.name, view.name),
          name: `${view.table} (${site.prefix})`,
        };
        const settings = { importMode: "SPICE", permissions: permissionsOn("dataSet", quicksight), tags: site.tags };
        return new aws.quicksight.DataSet(id, { ...identity, ...settings, ...tableMapsOf(view, source) }, afterViews);
      });
      const dashboard = createDashboard(name, args, quicksight, { parent: this, dependsOn: Object.values(dataSets) });
      const triggers = refresher.addFeed(`${name}-refresh`, { site, feed: feed.name, lastJob, paced }, this);
      this.nodes = { views, dataSets, dashboard, ...triggers };
      const page = `sn/dashboards/${dashboardId(site.prefix, feed.name)}`;
      this.dashboardUrl = pulumi.interpolate`https://${site.region}.quicksight.aws.amazon.com/${page}`;
    }
    this.registerOutputs({ dashboardUrl: this.dashboardUrl });
  }
}

function createDashboard(
  name: string,
  { site, lake, feed }: FeedServingArgs,
  quicksight: QuickSightSettings,
  opts: pulumi.CustomResourceOptions,
): aws.cloudformation.Stack {
  const template = dashboardTemplate(site.prefix, feed, quicksight);
  const uploaded = (): pulumi.Output<string> => {
    // CloudFormation is asked to update only when the address changes.
    const key = `feeds/${feed.name}/dashboard-${createHash("sha256").update(template).digest("hex").slice(0, 16)}.json`;
    const { bucket } = new aws.s3.BucketObjectv2(
      `${name}-dashboard`,
      {
        bucket: lake.artifacts.name,
        key,
        content: template,
        tags: Object.fromEntries(Object.entries(site.tags).slice(0, 10)),
      },
      { parent: opts.parent },
    );
    return pulumi.interpolate`https://${bucket}.s3.${site.region}.amazonaws.com/${key}`;
  };
  return new aws.cloudformation.Stack(
    name,
    {
      name: dashboardId(site.prefix, feed.name).replaceAll("_", "-"),
      ...(template.length <= INLINE_TEMPLATE_BYTES ? { templateBody: template } : { templateUrl: uploaded() }),
      tags: site.tags,
    },
    // CloudFormation cannot update a stack whose creation failed, and Pulumi would try to for ever. "#initerror" is the
    // engine's name for a failed attempt. The new stack has the old one's name, so the old one has to go first.
    { ...opts, replaceOnChanges: ["#initerror"], deleteBeforeReplace: true },
  );
}
