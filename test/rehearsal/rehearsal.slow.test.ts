import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { parse } from "yaml";
import type { HeadwaterArgs } from "../../infra";
import { reproducibleZip } from "../../infra/artifacts/zip";
import type { Evaluation } from "../../infra/offline/evaluate";
import { IDLE_PROPERTY, replayProperties, retractProperties } from "../../spec/jobs/workflow";
import { feed, ofType, one, PRINCIPAL } from "../infra/support";
import { logged, Rehearsal, states } from "./rehearsal";
import type { NodeRun } from "./workflow";

const rehearsal = new Rehearsal(declare);
const { account, sourceOf, deliver, run, rows, denied, sent, forget } = rehearsal;
let stack: Evaluation;
beforeAll(() => {
  stack = rehearsal.stack;
});

/** The example feed, and one that only ever lands files. */
function declare(settings: Partial<HeadwaterArgs> = {}, edits: object = {}): Promise<Evaluation> {
  const complaints = parse(readFileSync("feeds/complaints.yaml", "utf8"));
  const feeds = [
    { ...complaints, ...edits, source: { ...complaints.source, ...sourceOf("complaints") } },
    feed("other", { source: { ...sourceOf("other"), expectEvery: "1 day" } }),
  ];
  const shared = { schedule: "cron(0 2 * * ? *)", quicksight: { principals: [PRINCIPAL] } };
  return rehearsal.declare({ feeds, ...shared, ...settings });
}

const HEADER = "Complaint ID,Date received,Company,Product,Consumer complaint narrative";
const KINDS = [
  ["Mortgage", "They lost my mortgage payment and charged a terrible, unfair escrow fee"],
  ["Credit card", "The helpful agent kindly refunded my card interest, which was great"],
];
const complaint = (id: number, date = `1/${(id % 28) + 1}/2026`) => {
  const [product, narrative] = KINDS[id % 2];
  return `${id},${date},Bank ${id % 3},${product},"${narrative}.\r\nCase ${id}."`;
};
const csv = (...lines: string[]) => [HEADER, ...lines].join("\r\n");
const ids = (count: number) => Array.from({ length: count }, (_, at) => at + 1);
const WHOLE_RUN = ["ingest", "curate", "enrich", "export-crawler", "raw-crawler"].map((name) => [name, "SUCCEEDED"]);

describe("the first night", () => {
  let nodes: Record<string, NodeRun>;
  beforeAll(async () => {
    deliver("complaints", "january.csv", csv(...ids(60).map((id) => complaint(id)), complaint(61, "soon")));
    deliver("complaints", "broken.csv", csv(complaint(70, "never"), complaint(71, "never")));
    nodes = await run("complaints");
  });

  test("every node succeeds, and no call is denied", () => {
    expect(denied()).toEqual([]);
    expect(states(nodes)).toEqual(WHOLE_RUN);
    const roles = new Set(account.requests.map(({ role }) => role));
    expect(roles.size).toBe(WHOLE_RUN.length + 1); // And the refresh function's.
  });

  test("the rows are in Iceberg tables in the Glue catalog", async () => {
    expect(await rows("complaint_id", "complaints")).toEqual(ids(60).map((id) => [id]));
    expect(await rows("hw_file, status, rows_loaded", "complaints_loads")).toEqual([
      ["broken.csv", "held", 0],
      ["january.csv", "loaded", 60],
    ]);
    expect(await rows("hw_file", "complaints_rejects")).toEqual([["january.csv"]]);
    expect(await rows("DISTINCT complaint_id % 2, sentiment", "complaints_text")).toEqual([
      [0, "NEGATIVE"],
      [1, "POSITIVE"],
    ]);
  });

  test("the crawlers find the landed files and the export", () => {
    const crawled = sent("CreateTable").filter(({ role }) => role.endsWith("crawler"));
    expect(crawled.map(({ input }) => `${input.DatabaseName}.${input.TableInput.Name}`).sort()).toEqual([
      "headwater_dev_exports_complaints.complaints_monthly",
      "headwater_dev_raw_complaints.complaints",
    ]);
  });

  test("the last job's success has the bundled function refresh the feed's data sets", () => {
    const outcomes = ofType(stack, "DataSet")
      .filter(({ inputs }) => inputs.tags["headwater:feed"] === "complaints")
      .map(({ inputs }) => expect.objectContaining({ dataSetId: inputs.dataSetId, status: "refreshed" }));
    expect(outcomes.length).toBeGreaterThan(5);
    expect(nodes.enrich.effects).toEqual([{ outcomes }]);
  });

  test("the held file raises an alert, and the counts become metrics", () => {
    expect(sent("Publish").map(({ input }) => [input.TopicArn, input.Message])).toEqual([
      [stack.outputs.alertTopic, expect.stringContaining("broken.csv")],
    ]);
    const metrics = sent("PutMetricData").flatMap(({ input }) => input.MetricData ?? []);
    expect(metrics).toContainEqual(expect.objectContaining({ MetricName: "RowsLoaded", Value: 60 }));
  });

  if (process.env.REHEARSAL_CLUSTER) {
    test("both executors did part of each Spark job", () => {
      const tasks = rehearsal.cluster.tasksFinished();
      process.stderr.write(`Tasks finished, by job and executor: ${JSON.stringify(tasks)}\n`);
      expect(tasks.map((counts) => Math.min(...counts) > 0)).toEqual([true, true]);
    });
  }

  test("no log holds the credential", () => {
    const output = Object.values(nodes).map((node) => node.output);
    const { privateKey, passphrase } = rehearsal.sshd.sftp;
    for (const secret of [privateKey.split("\n")[2], passphrase]) {
      expect(output.join()).not.toContain(secret);
    }
  });
});

describe("the second night, a replay with a correction, after a change to Comprehend", () => {
  let nodes: Record<string, NodeRun>;
  beforeAll(async () => {
    forget();
    await account.deploy(await declare({ text: { engine: "comprehend" } }));
    deliver("complaints", "correction.csv", csv(complaint(7, "2/1/2026")));
    nodes = await run("complaints", { RunProperties: replayProperties({ since: "2020-01-01" }) });
  });

  test("every node succeeds, and no call is denied", () => {
    expect(denied()).toEqual([]);
    expect(states(nodes)).toEqual(WHOLE_RUN);
  });

  test("the bookmarks report the new batch alone, and the replay reads the old one too", () => {
    for (const stage of ["curate", "enrich"]) expect(logged(nodes[stage], "bookmark").batches).toHaveLength(1);
    expect(logged(nodes.curate, "totals").counts.rows_read).toBeGreaterThan(60);
  });

  test("the corrected row stands once, and Comprehend has scored every text", async () => {
    const corrected = "list(date_received::text) FILTER (complaint_id = 7)";
    expect(await rows(`count(*), ${corrected}`, "complaints")).toEqual([[60, ["2026-02-01"]]]);
    expect(await rows("count(*), list(DISTINCT sentiment)", "complaints_text")).toEqual([[60, ["MIXED"]]]);
  });
});

describe("the third night", () => {
  const JOB = "headwater-dev-complaints";
  const inLake = (key: string) => `${stack.outputs.bucket}/${key}`;
  beforeEach(forget);

  test("is idle: only ingest runs, and it wakes no refresh and raises no alert", async () => {
    const nodes = await run("complaints");
    expect(denied()).toEqual([]);
    expect(states(nodes)).toEqual([["ingest", "STOPPED"]]);
    expect([nodes.ingest.effects, sent("Publish")]).toEqual([[], []]);
    const [{ input }] = sent("StopWorkflowRun");
    const { RunProperties } = await account.admin.json("glue", "GetWorkflowRunProperties", input);
    expect(RunProperties).toEqual({ [IDLE_PROPERTY]: "true" });
    // It keeps the alarm on missed runs quiet.
    const { namespace, metricName, dimensions } = one(stack, "MetricAlarm", "complaints-missed-run").inputs;
    const [{ input: reported }] = sent("PutMetricData");
    const first = (field: string) => reported[`MetricData.member.1.${field}`];
    const pairs = [1, 2].map((at) => ["Name", "Value"].map((part) => first(`Dimensions.member.${at}.${part}`)));
    expect([reported.Namespace, first("MetricName")]).toEqual([namespace, metricName]);
    expect(Object.fromEntries(pairs)).toEqual(dimensions);
  });

  /** Ingest succeeds, which fires the triggers after it as on the nights before. Spark is not started again here. */
  async function expectWork(reason: string, RunProperties = {}): Promise<void> {
    const nodes = await run("complaints", { RunProperties, through: "ingest" });
    expect(denied()).toEqual([]);
    expect(states(nodes)).toEqual([["ingest", "SUCCEEDED"]]);
    expect(logged(nodes.ingest, "work_pending").message).toContain(reason);
  }

  test("has work with a replay", () => expectWork("headwater.replay", replayProperties({})));

  test("has work with a retraction", () => expectWork("headwater.retract", retractProperties({ path: "january.csv" })));

  test.each([
    ["reset", "curate", { JobBookmark: "" }],
    ["rewound", "enrich", { RunId: "jr_earlier" }],
  ])("has work with a bookmark that was %s", async (_, stage, change) => {
    const file = account.glue.bookmarkFile(`${JOB}-${stage}`);
    const entry = readFileSync(file, "utf8");
    writeFileSync(file, JSON.stringify({ ...JSON.parse(entry), ...change }));
    await expectWork(`${stage} did not finish, or its bookmark was moved`).finally(() => writeFileSync(file, entry));
  });

  // A stage clears its checkpoint as it starts. Enrich leaves it so while texts wait.
  test.each([
    ["an unfinished curate", "curate"],
    ["waiting texts", "enrich"],
  ])("has work with %s", async (_, stage) => {
    const checkpoint = inLake(`state/complaints/${stage}/checkpoint.json`);
    const reached = await account.admin.s3("GET", checkpoint);
    await account.admin.s3("PUT", checkpoint, JSON.stringify({ ...JSON.parse(String(reached)), inputs: null }));
    await expectWork(`${stage} is not up to date`).finally(() => account.admin.s3("PUT", checkpoint, reached));
  });

  test("has work after a failed crawl", async () => {
    account.glue.lastCrawls[`${JOB}-export-crawler`].Status = "FAILED";
    await expectWork("export-crawler has not crawled");
    account.glue.lastCrawls[`${JOB}-export-crawler`].Status = "SUCCEEDED";
  });

  test("has work with a changed feed", async () => {
    const before = account.stack;
    await account.deploy(await declare({ text: { engine: "comprehend" } }, { maxRejectRate: 0.25 }));
    await expectWork("curate is not up to date");
    account.stack = before;
  });

  test("has work with a new file", async () => {
    deliver("complaints", "february.csv", csv(complaint(80)));
    await expectWork("curate is not up to date");
  });
});

test("the fourth night retracts the correction and loads a deletion, with no call denied", async () => {
  forget();
  await account.deploy(await declare({}, { load: { deleteWhen: { column: "op", oneOf: ["D"] } } }));
  deliver("complaints", "deletion.csv", `${HEADER},op\r\n${complaint(8)},D`);
  const RunProperties = retractProperties({ path: "correction.csv" });
  const { curate } = await run("complaints", { RunProperties, through: "curate" });
  expect(denied()).toEqual([]);
  expect(states({ curate })).toEqual([["curate", "SUCCEEDED"]]);
  const dates = "list(date_received::text ORDER BY complaint_id) FILTER (complaint_id IN (7, 8, 80))";
  expect(await rows(`count(*), ${dates}`, "complaints")).toEqual([[60, ["2026-01-08", "2026-01-25"]]]);
  expect(await rows("list(hw_file) FILTER (status = 'retracted')", "complaints_loads")).toEqual([[["correction.csv"]]]);
});

describe("another feed's ingest", () => {
  const ingest = async (change: (stack: Evaluation) => void = () => {}) => {
    const changed = JSON.parse(JSON.stringify(stack));
    change(changed);
    account.stack = changed;
    forget();
    return (await run("other", { through: "ingest" })).ingest;
  };
  const failure = (cause: string) => ({
    state: "FAILED",
    output: expect.stringContaining(cause),
    effects: [stack.outputs.alertTopic],
  });

  test("alerts when the last delivery is too long ago", async () => {
    const batch = "20200101T000000000Z";
    const manifest = JSON.stringify({ version: 1, batch, files: [] });
    await account.admin.s3("PUT", `${stack.outputs.bucket}/manifests/other/${batch}.json`, manifest);
    deliver("other", "unfinished.part", "");
    expect(states({ ingest: await ingest() })).toEqual([["ingest", "SUCCEEDED"]]);
    expect(sent("Publish").map(({ input }) => input.Subject)).toEqual([
      "Headwater dev/other: an expected delivery did not come",
    ]);
  });

  test("lands a file too large for one request, byte for byte", async () => {
    const contents = randomBytes(9 << 20);
    deliver("other", "large.csv", contents);
    expect(states({ ingest: await ingest() })).toEqual([["ingest", "SUCCEEDED"]]);
    expect(denied()).toEqual([]);
    expect(account.requests.filter(({ url }) => url.searchParams.has("partNumber"))).toHaveLength(2);
    const [landed] = await account.admin.list(`s3://${stack.outputs.bucket}/landing/other/`);
    expect(contents.equals(await account.admin.s3("GET", landed))).toBe(true);
  });

  test("is denied the first feed's files, table and credential", async () => {
    const landed = `s3://${stack.outputs.bucket}/landing/complaints/a.csv`;
    await account.admin.s3("PUT", landed, HEADER);
    const Name = one(stack, "Parameter", "complaints-sftp-credential").inputs.name;
    const table = { DatabaseName: stack.outputs.database, Name: "complaints" };
    for (const stage of ["ingest", "curate"]) {
      const aws = account.as(`headwater-dev-other-${stage}`);
      await expect(aws.s3("GET", landed)).rejects.toThrow("AccessDenied");
      await expect(aws.json("ssm", "GetParameter", { Name })).rejects.toThrow("AccessDenied");
      await expect(aws.json("glue", "GetTable", table)).rejects.toThrow("AccessDenied");
    }
  });

  test("fails, and alerts, without a permission", async () => {
    const node = await ingest((changed) => {
      const { inputs } = one(changed, "RolePolicy", "other-ingest");
      inputs.policy = inputs.policy.replace("ssm:GetParameter", "ssm:GetParameterHistory");
    });
    expect(node).toMatchObject(failure("Could not read the secret"));
    expect(denied().map(({ action }) => action)).toEqual(["ssm:GetParameter"]);
  });

  test("fails, and alerts, without an argument", async () => {
    const node = await ingest((changed) => {
      delete one(changed, "Job", "other-ingest").inputs.defaultArguments["--settings"];
    });
    expect(node).toMatchObject(failure("The job has no --settings argument"));
  });

  test("fails, and alerts, without a bundled module", async () => {
    const { bucket, key, source } = one(stack, "BucketObjectv2", "ingest.gluewheels.zip").inputs;
    const fewer = unzipSync(readFileSync(source.path), { filter: ({ name }) => !name.includes("cryptography") });
    await account.admin.s3("PUT", `${bucket}/${key}`, Buffer.from(reproducibleZip(fewer)));
    expect(await ingest()).toMatchObject(failure("No module named 'cryptography'"));
  });
});
