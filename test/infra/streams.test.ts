import { monthlyCosts } from "../../cli/plan/costs";
import { renderPlan } from "../../cli/plan/render";
import { deployedLake } from "../../infra/changes";
import type { Evaluation } from "../../infra/offline/evaluate";
import { stateOf } from "../../infra/offline/provider";
import { resolveFeed } from "../../spec/feed/load";
import { jobSettings } from "../../spec/jobs/settings";
import { stackSchema } from "../../spec/stack/schema";
import { pacedRefresh, removedStreamFaults } from "../../spec/stack/streams";
import { isAllowed } from "./iam";
import { declared, feed, ofType, one, PRINCIPAL } from "./support";

const streamed = (name: string, rest: object = {}) =>
  feed(name, { source: { stream: "firehose" }, key: ["id"], ...rest });

describe("a feed", () => {
  test.each([
    [{ key: [] }, 'source.stream: found "firehose". A stream delivers some records twice, so it needs a key'],
    [{ source: { stream: "firehose", path: "/out" } }, "a path or a stream, and not both"],
    [{ source: { stream: "firehose", include: ["*.gz"] } }, "does not apply to a stream"],
    [{ source: { stream: "kafka" } }, "firehose"],
    [{ source: {} }, "source.path: found nothing"],
    [{ load: { mode: "snapshot" } }, "Use merge"],
  ])("with %j is refused", (change, message) => {
    expect(() => resolveFeed(streamed("posts", change))).toThrow(message);
  });

  test("that becomes a stream reads differently, and so has another digest", () => {
    const digests = [streamed("posts"), feed("posts", { key: ["id"] })].map(
      (each) => jobSettings(resolveFeed(each), { lake: "", engine: { name: "local" } }).feedDigest,
    );
    expect(digests[0]).not.toBe(digests[1]);
  });
});

describe("a stack of one stream, which runs every five minutes", () => {
  let stack: Evaluation;
  beforeAll(async () => {
    const schedules = { schedule: "cron(0 2 * * ? *)", streamSchedule: "cron(0/5 * * * ? *)" };
    const quicksight = { principals: [PRINCIPAL] };
    stack = await declared({ feeds: [streamed("posts")], sftp: undefined, bucket: "mine", quicksight, ...schedules });
  });

  test("has a protected, encrypted stream, whose failures lie outside its data", () => {
    const { inputs, options } = one(stack, "FirehoseDeliveryStream");
    expect([options.protect, inputs.serverSideEncryption.enabled]).toEqual([true, true]);
    expect(inputs.extendedS3Configuration).toMatchObject({
      prefix: "streams/posts/data/",
      errorOutputPrefix: expect.stringMatching(/^streams\/posts\/failed\/!\{firehose:error-output-type\}\//),
    });
    expect([...ofType(stack, "Parameter"), ...ofType(stack, "Crawler")]).toEqual([]);
  });

  test("raises an alarm long before Firehose drops a record", () => {
    expect(one(stack, "MetricAlarm", "stale").inputs).toMatchObject({
      metricName: "DeliveryToS3.DataFreshness",
      dimensions: { DeliveryStreamName: "headwater-dev-posts" },
      threshold: 900,
      alarmActions: [stack.outputs.alertTopic],
    });
  });

  test.each([
    ["s3:PutObject", "streams/posts/data/a", ["stream"]],
    ["s3:GetObject", "streams/posts/failed/a", ["stream", "ingest"]],
    ["s3:DeleteObjectVersion", "streams/posts/data/a", ["ingest"]],
    ["s3:DeleteObjectVersion", "landing/posts/a", []],
    ["s3:PutObject", "landing/posts/a", ["ingest"]],
    ["s3:GetObject", "streams/posts_eu/data/a", []],
  ])("lets %s on %s to %j", async (action, key, expected) => {
    const roles = ["stream", "ingest", "curate"];
    const call = { action, resource: `arn:aws:s3:::mine/${key}` };
    const allowed = await Promise.all(roles.map((role) => isAllowed(stack, `headwater-dev-posts-${role}`, call)));
    expect(roles.filter((_, at) => allowed[at])).toEqual(expected);
  });

  test("is refreshed hourly, and not after each run, to stay within SPICE's quota", () => {
    expect(one(stack, "Schedule").inputs.scheduleExpression).toBe("cron(0 * * * ? *)");
    expect(ofType(stack, "EventRule").filter(({ name }) => name.endsWith("refresh"))).toEqual([]);
    const { quicksight } = stackSchema.parse({});
    expect(pacedRefresh("cron(0 * * * ? *)", quicksight)).toBeUndefined();
    expect(pacedRefresh("cron(0 * * * ? *)", { ...quicksight, edition: "standard" })).toBe("cron(0 0/4 * * ? *)");
  });

  test("is priced with its stream, and with every run idle or none", () => {
    const costs = Object.fromEntries(monthlyCosts(stack.resources).map(({ service, dollars }) => [service, dollars]));
    // 8,760 runs of $0.0317, and 730 refreshes of one view.
    expect(costs).toMatchObject({ Firehose: 0.14, "Glue jobs": 277.84, Athena: 0.37 });
    expect(renderPlan("dev", stack.resources)).toContain("from $7.88 if every run is idle, to $277.69 if none is");
  });

  test("cannot lose its stream or its bucket to a change, even before a workflow can start", () => {
    const state = stack.resources
      .filter(({ type }) => !type.endsWith(":Trigger"))
      .map(({ urn, type, name, inputs }) => {
        const outputs = type.endsWith(":Headwater") ? stack.outputs : stateOf(type, name, inputs, "us-east-1");
        return { urn, type, name, outputs };
      });
    const { streams, bucket } = deployedLake(state, "headwater", "headwater-dev");
    expect(bucket.name).toBe("mine");
    expect(removedStreamFaults(streams, ["posts", "more"], "dev")).toEqual([]);
    const [{ message }] = removedStreamFaults(streams, ["renamed"], "dev");
    expect(message).toContain(`pulumi destroy --target '${one(stack, "FirehoseDeliveryStream").urn}'`);
  });
});
