import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { streamFolders, streamName } from "../../spec/stack/streams";
import { addObjects, useKey, writeLogs } from "../base/grants";
import { createLogGroup } from "../base/logs";
import { policyOf } from "../base/policy";
import { ServiceRole } from "../base/role";
import { arnOf } from "../base/site";
import type { PipelineContext } from "./context";
import { alarmOnStalledStream } from "./stream-alarms";

/** What a program that puts records needs. */
export interface StreamOutputs {
  /** The name of the feed's Firehose stream. */
  stream: pulumi.Output<string>;
  /** An IAM policy document, as JSON, for the producers' roles. */
  producerPolicy: pulumi.Output<string>;
}

/** A feed's Data Firehose stream, which writes to the lake's bucket, with its role, log and alarms. */
export function createStream(context: PipelineContext): aws.kinesis.FirehoseDeliveryStream {
  const { site, lake, deployed, parent } = context;
  const name = `${context.name}-stream`;
  const feed = deployed.feed.name;
  const { data, failed } = streamFolders(feed);
  // Firehose creates neither the group nor the stream of its log.
  const logs = createLogGroup(name, site, `/aws/kinesisfirehose/${streamName(site.prefix, feed)}`, parent);
  const log = new aws.cloudwatch.LogStream(name, { name: "DestinationDelivery", logGroupName: logs.name }, { parent });
  const statements = [
    ...addObjects(site, lake.bucket, [data, failed]),
    // Firehose's guide grants these without a condition, and does not say which prefix it would ask about.
    { Action: ["s3:GetBucketLocation", "s3:ListBucket", "s3:ListBucketMultipartUploads"], Resource: [lake.bucket.arn] },
    ...writeLogs(site, [logs.name]),
  ];
  const service = "firehose.amazonaws.com";
  const role = new ServiceRole(name, { site, purpose: [feed, "stream"], service, statements }, { parent });
  const stream = new aws.kinesis.FirehoseDeliveryStream(
    name,
    {
      name: streamName(site.prefix, feed),
      destination: "extended_s3",
      serverSideEncryption: site.key
        ? { enabled: true, keyType: "CUSTOMER_MANAGED_CMK", keyArn: site.key }
        : { enabled: true, keyType: "AWS_OWNED_CMK" },
      extendedS3Configuration: {
        // The bucket's name resolves only once it is encrypted and versioned.
        bucketArn: pulumi.interpolate`arn:${site.partition}:s3:::${lake.bucket.name}`,
        roleArn: role.arn,
        prefix: data,
        errorOutputPrefix: `${failed}!{firehose:error-output-type}/!{timestamp:yyyy/MM/dd/HH}/`,
        bufferingSize: 5,
        bufferingInterval: 300,
        compressionFormat: "GZIP",
        kmsKeyArn: site.key,
        // A line end after each record shows exactly where a broken one stops.
        processingConfiguration: { enabled: true, processors: [{ type: "AppendDelimiterToRecord" }] },
        cloudwatchLoggingOptions: { enabled: true, logGroupName: logs.name, logStreamName: log.name },
      },
      tags: site.tags,
    },
    // It is not retained, as the bucket is: without its role it would take records that it can never deliver.
    { parent, protect: site.protect },
  );
  alarmOnStalledStream(context, stream.name, logs.name);
  return stream;
}

export function outputsOfStream(
  { site }: PipelineContext,
  { name }: aws.kinesis.FirehoseDeliveryStream,
): StreamOutputs {
  const put = {
    Action: ["firehose:PutRecord", "firehose:PutRecordBatch"],
    Resource: [arnOf(site, "firehose", pulumi.interpolate`deliverystream/${name}`)],
  };
  return { stream: name, producerPolicy: policyOf([put, ...useKey(site, site.key, "firehose", "write")]) };
}
