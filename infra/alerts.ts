import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { awsName } from "../spec/stack/names";
import { digestOf } from "./artifacts/zip";
import { policyOf } from "./base/policy";
import { isSetAsSecret } from "./base/secrecy";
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
    for (const email of new Set(emails)) subscribe(name, arn, email, this);
    this.registerOutputs();
  }
}

/** A resource's name is never secret, so a secret address is named by its digest. Either name is the other's alias. */
function subscribe(name: string, topic: pulumi.Output<string>, email: string, parent: pulumi.Resource): void {
  const [plain, hidden] = [`${name}-${email}`, `${name}-${digestOf(name, email)}`];
  const isSecret = isSetAsSecret("alerts");
  new aws.sns.TopicSubscription(
    isSecret ? hidden : plain,
    { topic, protocol: "email", endpoint: isSecret ? pulumi.secret(email) : email },
    { parent, aliases: [{ name: isSecret ? plain : hidden }] },
  );
}
