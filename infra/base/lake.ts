import type * as pulumi from "@pulumi/pulumi";
import type { BucketRef } from "./bucket";

/** What a stack's feeds share. */
export interface Lake {
  bucket: BucketRef;
  /** The jobs' code and settings, and the dashboards' templates. `pulumi up` can make all of it again. */
  artifacts: BucketRef;
  /** The Glue database of every feed's tables and views. */
  database: pulumi.Output<string>;
  /** The ARN of a topic that this account's event rules and alarms may publish to. */
  alertTopic: pulumi.Output<string>;
}
