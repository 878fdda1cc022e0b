import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { QuickSightSettings } from "../../spec/stack/schema";
import { STANDARD_EDITION_WARNING } from "../../spec/views/spice";
import { type BucketRef, SecureBucket } from "../base/bucket";
import type { Lake } from "../base/lake";
import type { Site } from "../base/site";
import { createDataSource } from "./data-source";
import { Refresher } from "./refresher";

export interface ServingArgs {
  site: Site;
  lake: Lake;
  /** Without it, the stack has Athena alone. */
  quicksight?: QuickSightSettings;
}

const RESULT_DAYS = 7;

/** What all of a stack's views and dashboards share. It knows no feed, so adding one changes nothing here. */
export class Serving extends pulumi.ComponentResource {
  /** The Athena workgroup's name. */
  readonly workgroup: pulumi.Output<string>;
  readonly quicksight?: QuickSightSettings;
  readonly nodes: {
    results: SecureBucket;
    workgroup: aws.athena.Workgroup;
    dataSource?: aws.quicksight.DataSource;
    refresher?: Refresher;
  };

  constructor(name: string, { site, lake, quicksight }: ServingArgs, opts?: pulumi.ComponentResourceOptions) {
    super("headwater:index:Serving", name, {}, opts);
    if (quicksight?.edition === "standard") pulumi.log.warn(STANDARD_EDITION_WARNING, this);
    const results = new SecureBucket(
      `${name}-results`,
      { site, purpose: "results", expire: { prefix: "", days: RESULT_DAYS } },
      { parent: this },
    );
    const workgroup = createWorkgroup(name, site, results, this);
    const dataSource = quicksight && createDataSource(name, { site, lake, quicksight, workgroup, results }, this);
    const refresher = quicksight && new Refresher(`${name}-refresh`, { site, lake, quicksight }, { parent: this });
    this.workgroup = workgroup.name;
    this.quicksight = quicksight;
    this.nodes = { results, workgroup, dataSource, refresher };
    this.registerOutputs({ workgroup: this.workgroup });
  }
}

function createWorkgroup(name: string, site: Site, results: BucketRef, parent: pulumi.Resource): aws.athena.Workgroup {
  const { key } = results;
  return new aws.athena.Workgroup(
    name,
    {
      name: site.prefix,
      configuration: {
        enforceWorkgroupConfiguration: true,
        engineVersion: { selectedEngineVersion: "Athena engine version 3" },
        resultConfiguration: {
          outputLocation: pulumi.interpolate`s3://${results.name}/`,
          expectedBucketOwner: site.account,
          encryptionConfiguration: key
            ? { encryptionOption: "SSE_KMS", kmsKeyArn: key }
            : { encryptionOption: "SSE_S3" },
        },
      },
      // A workgroup that has run a query is not empty.
      forceDestroy: true,
      tags: site.tags,
    },
    { parent },
  );
}
