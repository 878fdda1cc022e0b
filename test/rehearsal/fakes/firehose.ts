import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { gzipSync } from "node:zlib";
import { ofType } from "../../infra/support";
import type { Account } from "../account";
import { arn, keyCalls, type Request } from "../calls";

/**
 * - `throttled`: the whole call is refused.
 * - `partly throttled`: the call succeeds, and every third record is refused.
 * - `falsely failed`: the same answer, but those records are kept after all.
 */
type Mishap = "throttled" | "partly throttled" | "falsely failed";

const reply = (body: object, status = 200) => ({ status, body: JSON.stringify(body) });

/** Direct PUT to S3, after Firehose's API reference and its guide's pages on prefixes, object names and errors. */
export class Firehose {
  /** What befalls the next calls, one each. */
  readonly mishaps: Mishap[] = [];
  private readonly buffers: Record<string, Buffer[]> = {};

  constructor(private readonly account: Account) {}

  answer({ operation, input: { DeliveryStreamName: name, Records } }: Request) {
    expect(operation).toBe("PutRecordBatch");
    if (!this.declared(name)) return reply({ __type: "ResourceNotFoundException" }, 400);
    const records: Buffer[] = Records.map(({ Data }) => Buffer.from(Data, "base64"));
    const isTooLarge = Buffer.concat(records).length > 4 * 2 ** 20 || records.some(({ length }) => length > 1_024_000);
    if (records.length === 0 || records.length > 500 || isTooLarge) {
      return reply({ __type: "InvalidArgumentException" }, 400);
    }
    const mishap = this.mishaps.shift();
    if (mishap === "throttled") return reply({ __type: "ServiceUnavailableException", message: "Slow down." }, 503);
    const fails = (at: number) => mishap !== undefined && at % 3 === 0;
    const kept = records.filter((_, at) => !fails(at) || mishap === "falsely failed");
    this.buffers[name] = [...(this.buffers[name] ?? []), ...kept];
    const ErrorCode = mishap === "falsely failed" ? "InternalFailure" : "ServiceUnavailableException";
    return reply({
      FailedPutCount: records.filter((_, at) => fails(at)).length,
      RequestResponses: records.map((_, at) => (fails(at) ? { ErrorCode } : { RecordId: randomUUID() })),
    });
  }

  /** Writes what is buffered as one object, under the time at which its oldest record arrived. Gives the count. */
  async deliver(name: string, arrival = new Date()): Promise<number> {
    const { prefix, processingConfiguration: processing } = this.declared(name);
    const isDelimited = processing?.enabled && processing.processors[0].type === "AppendDelimiterToRecord";
    const records = this.buffers[name].splice(0);
    const body = Buffer.concat(records.flatMap((record) => [record, Buffer.from(isDelimited ? "\n" : "")]));
    await this.write(name, prefix, body, arrival);
    return records.length;
  }

  /** Writes what is buffered as failed records, each in a report of its own, and logs the error. */
  async fail(name: string): Promise<void> {
    const { errorOutputPrefix, cloudwatchLoggingOptions: logging, roleArn } = this.declared(name);
    const report = { attemptsMade: 1, arrivalTimestamp: Date.now(), errorCode: "InternalError", errorMessage: "Oops" };
    const records = this.buffers[name].splice(0);
    const lines = records.map((record) => `${JSON.stringify({ ...report, rawData: record.toString("base64") })}\r\n`);
    const prefix = errorOutputPrefix.replace("!{firehose:error-output-type}", "processing-failed");
    await this.write(name, prefix, Buffer.from(lines.join("")), new Date());

    const { logGroupName, logStreamName } = logging;
    const { stack } = this.account;
    expect(ofType(stack, "LogStream").map(({ inputs }) => inputs)).toContainEqual({
      name: logStreamName,
      logGroupName,
    });
    const key = ofType(stack, "LogGroup").find(({ inputs }) => inputs.name === logGroupName).inputs.kmsKeyId;
    const resource = arn("logs", `log-group:${logGroupName}:log-stream:${logStreamName}`);
    const calls = [{ action: "logs:PutLogEvents", resource }, ...keyCalls("logs", key, "GenerateDataKey")];
    await this.account.allows(basename(roleArn), calls);
  }

  private async write(name: string, prefix: string, body: Buffer, time: Date): Promise<void> {
    const { bucketArn, roleArn, compressionFormat } = this.declared(name);
    const role = basename(roleArn);
    const [trust] = JSON.parse(
      ofType(this.account.stack, "Role").find(({ inputs }) => inputs.name === role).inputs.assumeRolePolicy,
    ).Statement;
    expect(trust.Principal).toEqual({ Service: "firehose.amazonaws.com" });
    const onBucket = ["GetBucketLocation", "ListBucket", "ListBucketMultipartUploads"];
    await this.account.allows(
      role,
      onBucket.map((action) => ({ action: `s3:${action}`, resource: bucketArn })),
    );

    const parts = time.toISOString().slice(0, 19).split(/\D/);
    const hour = parts.slice(0, 4).join("/");
    const folder = prefix.includes("!{") ? prefix.replace("!{timestamp:yyyy/MM/dd/HH}", hour) : `${prefix}${hour}/`;
    const isZipped = compressionFormat === "GZIP";
    const key = `${folder}${name}-1-${parts.join("-")}-${randomUUID()}${isZipped ? ".gz" : ""}`;
    await this.account.as(role).s3("PUT", `${bucketArn.split(":").at(-1)}/${key}`, isZipped ? gzipSync(body) : body);
  }

  private declared(name: string) {
    const streams = ofType(this.account.stack, "FirehoseDeliveryStream");
    return streams.find(({ inputs }) => inputs.name === name)?.inputs.extendedS3Configuration;
  }
}
