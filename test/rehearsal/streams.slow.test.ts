import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { developmentPython } from "../../cli/toolchain";
import { type Ended, run as runProgram } from "./processes";
import { logged, Rehearsal, states } from "./rehearsal";
import type { NodeRun } from "./workflow";

/** The example feed, on a stack that knows of no SFTP server. Enrich is the same for every source, and is left out. */
const { text: _, views: __, ...mentions } = parse(readFileSync("feeds/mentions.yaml", "utf8"));
const rehearsal = new Rehearsal(() => rehearsal.declare({ feeds: [mentions], sftp: undefined }));
const { account, run, rows, denied, sent, forget } = rehearsal;
const { firehose } = account;

const ids = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => first + at);
const tweet = (id: number, retweets = 0) =>
  JSON.stringify({ tweet_id: id, tweet_created: `2026-01-31T0${id % 3}:30:00Z`, retweet_count: retweets, text: "été" });

let stream: string;
let bucket: string;
beforeAll(async () => {
  const { outputs, resources } = rehearsal.stack;
  const feeds = outputs.feeds as Record<string, { stream: string; producerPolicy: string }>;
  [stream, bucket] = [feeds.mentions.stream, String(outputs.bucket)];
  const inputs = { role: "producer", policy: feeds.mentions.producerPolicy };
  resources.push({ ...resources[0], type: "aws:iam/rolePolicy:RolePolicy", name: "producer", inputs });
  const versioning = "<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>";
  await account.admin.s3("PUT", `${bucket}?versioning`, versioning);
});

/** Runs the example producer, in a role that has the stack's policy for producers and no other. */
function produce(lines: string[]): Promise<Ended> {
  const file = join(rehearsal.folder, "records.jsonl");
  writeFileSync(file, lines.join("\n"));
  const args = ["-c", '"$0" demo/producer.py "$1" < "$2"', developmentPython().executable, stream, file];
  return runProgram("sh", args, { env: { ...account.environmentOf("producer"), HOME: rehearsal.folder } });
}

test("before the first record, a run finds nothing and fails nothing", async () => {
  const { ingest } = await run("mentions", { through: "ingest" });
  expect(states({ ingest })).toEqual([["ingest", "SUCCEEDED"]]);
  expect(logged(ingest, "totals").counts.files_landed).toBe(0);
});

describe("a day with mishaps", () => {
  const tooLong = "x".repeat(1_100_000);
  const cut = tweet(999).slice(0, 40);
  let produced: Ended;
  let delivered: number;
  let nodes: Record<string, NodeRun>;
  beforeAll(async () => {
    firehose.mishaps.push("throttled", "partly throttled", "falsely failed");
    produced = await produce([...ids(1, 600).map((id) => tweet(id, 5)), tooLong]);
    delivered = await firehose.deliver(stream);
    // This object comes last, though its name is weeks old and it has an older count of the first tweet.
    await produce([tweet(1, 2), cut, tweet(601)]);
    await firehose.deliver(stream, new Date(Date.now() - 21 * 86_400_000));
    await produce([tweet(602)]);
    await firehose.fail(stream);
    nodes = await run("mentions");
  });

  test("the producer puts again what was throttled or failed, and gives back what cannot be put", () => {
    expect(sent("PutRecordBatch").map(({ input }) => input.Records.length)).toEqual([500, 500, 167, 56, 100, 3, 1]);
    expect([produced.status, produced.stdout === `${tooLong}\n`]).toEqual([1, true]);
    expect(delivered).toBe(600 + 56);
  });

  test("every node succeeds, and no call is denied", () => {
    expect(denied()).toEqual([]);
    expect(states(nodes)).toEqual(["ingest", "curate"].map((name) => [name, "SUCCEEDED"]));
    expect(account.checks.map(({ action }) => action)).toContain("s3:DeleteObjectVersion");
  });

  test("records that were put twice, late or as failures give one row each, and the broken one is a reject", async () => {
    const expected = ids(1, 602).map((id) => [id, id <= 600 ? 5 : 0, "été"]);
    expect(await rows("tweet_id, retweet_count, text", "mentions")).toEqual(expected);
    expect(await rows("raw", "mentions_rejects")).toEqual([[cut]]);
  });

  test("the failed delivery raises an alert", () => {
    expect(sent("Publish").map(({ input }) => [input.Subject, input.Message])).toEqual([
      [expect.stringContaining("failed to deliver"), expect.stringContaining("failed/processing-failed/")],
    ]);
  });

  test("the records stand in landing/ alone: Firehose's folders keep no object, version or marker", async () => {
    expect(await account.admin.list(`s3://${bucket}/landing/`)).toHaveLength(3);
    expect(String(await account.admin.s3("GET", `${bucket}?versions&prefix=streams/`))).not.toContain("<Key>");
  });

  test("the next run has nothing to do, and stops itself", async () => {
    forget();
    expect(states(await run("mentions"))).toEqual([["ingest", "STOPPED"]]);
    expect([denied(), sent("Publish")]).toEqual([[], []]);
  });
});
