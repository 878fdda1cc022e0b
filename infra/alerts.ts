import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { awsName } from "../spec/stack/names";
import { policyOf } from "./base/policy";
import type { Site } from "./base/site";

/** The topic that everything needing a person is published to. */
export class Alerts extends pulumi.ComponentResource {
  readonly topic: aws.sns.Topic;

  constructor(
    name: string,
    { site, emails }: { site: Site; emails: string[] },
    opts?: pulumi.ComponentResourceOptions,
  ) {
    super("headwater:index:Alerts", name, {}, opts);
    const child = { parent: this };
    // Events and alarms cannot use SNS's own key, so without a key of ours the topic is not encrypted.
    const settings = { name: awsName(site.prefix, ["alerts"]), kmsMasterKeyId: site.serviceKey, tags: site.tags };
    this.topic = new aws.sns.Topic(name, settings, child);
    const { arn } = this.topic;
    const publish = { Action: ["sns:Publish"], Resource: [arn] };
    const policy = policyOf([
      { Sid: "Events", Principal: { Service: "events.amazonaws.com" }, ...publish },
      {
        Sid: "Alarms",
        Principal: { Service: "cloudwatch.amazonaws.com" },
        ...publish,
        Condition: { StringEquals: { "aws:SourceAccount": site.account } },
      },
    ]);
    new aws.sns.TopicPolicy(name, { arn, policy }, child);
    for (const endpoint of new Set(emails)) {
      new aws.sns.TopicSubscription(`${name}-${endpoint}`, { topic: arn, protocol: "email", endpoint }, child);
    }
    this.registerOutputs();
  }
}
