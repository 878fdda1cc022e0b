import {
  ConcurrentRunsExceededException,
  EntityNotFoundException,
  GetDatabaseCommand,
  GetWorkflowRunCommand,
  GetWorkflowRunsCommand,
  GlueClient,
  StartWorkflowRunCommand,
} from "@aws-sdk/client-glue";
import { mockClient } from "aws-sdk-client-mock";
import { main } from "../../cli/main";
import { FakeQuickSight } from "../serving/fake-quicksight";

jest.mock("node:timers/promises", () => ({ setTimeout: async () => {} }));

const glue = mockClient(GlueClient);
const WORKFLOW = "headwater-dev-complaints";

beforeEach(() => {
  glue.reset();
  glue.on(StartWorkflowRunCommand).resolves({ RunId: "wr_2" });
  glue.on(GetDatabaseCommand, { Name: "headwater_dev" }).resolves({ Database: { CatalogId: "123456789012" } });
});

async function headwater(line: string) {
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    jest.spyOn(process[name], "write").mockImplementation((text) => {
      output[name] += text;
    });
  }
  const status = await main(line.split(" ")).finally(() => jest.restoreAllMocks());
  return { status, ...output };
}

const at = (seconds: number) => new Date(Date.UTC(2026, 0, 31, 2, 0, seconds));

/** A run whose nodes are in these states. Glue lists them in no order, among the triggers. */
function runOf(Status: string, states: Record<string, string | undefined>, ErrorMessage?: string) {
  const nodes = Object.entries(states).map(([name, state]) => {
    const attempt = { StartedOn: at(0), CompletedOn: at(42), ...(state === "FAILED" && { ErrorMessage }) };
    return name.endsWith("crawler")
      ? {
          Type: "CRAWLER",
          Name: `${WORKFLOW}-${name}`,
          CrawlerDetails: state && { Crawls: [{ ...attempt, State: state }] },
        }
      : {
          Type: "JOB",
          Name: `${WORKFLOW}-${name}`,
          JobDetails: state && { JobRuns: [{ ...attempt, JobRunState: state }] },
        };
  });
  const Nodes = [{ Type: "TRIGGER", Name: "start" }, ...nodes.reverse()];
  return { Run: { WorkflowRunId: "wr_2", Status, StartedOn: at(0), Graph: { Nodes } } };
}

const started = () => glue.commandCalls(StartWorkflowRunCommand).map(({ args }) => args[0].input);

describe("start", () => {
  test.each(["complaints", "feeds/complaints.yaml"])("%s starts the workflow, in the stack's region", async (feed) => {
    const { status, stdout } = await headwater(`start ${feed} --stack dev --json`);
    expect([status, JSON.parse(stdout)]).toEqual([0, { workflow: WORKFLOW, runId: "wr_2" }]);
    expect(started()).toEqual([{ Name: WORKFLOW }]);
    expect(await glue.call(0).thisValue.config.region()).toBe("us-east-1");
  });

  test("--watch tells each change once, and ends with the run", async () => {
    glue
      .on(GetWorkflowRunCommand, { Name: WORKFLOW, RunId: "wr_2", IncludeGraph: true })
      .resolvesOnce(runOf("RUNNING", { ingest: "RUNNING", curate: undefined }))
      .resolvesOnce(runOf("RUNNING", { ingest: "RUNNING", curate: undefined }))
      .resolvesOnce(runOf("RUNNING", { ingest: "SUCCEEDED", curate: "RUNNING" }))
      .resolves(runOf("COMPLETED", { ingest: "SUCCEEDED", curate: "SUCCEEDED" }));
    const { status, stdout, stderr } = await headwater("start complaints --stack dev --watch");
    expect(stderr.split("\n").slice(1, -1)).toEqual(["ingest: RUNNING", "ingest: SUCCEEDED", "curate: RUNNING"]);
    expect([status, stdout]).toEqual([0, expect.stringContaining(`${WORKFLOW}: succeeded`)]);
  });

  test.each([
    [ConcurrentRunsExceededException, "A run is under way: headwater status complaints --stack dev"],
    [EntityNotFoundException, "that pulumi up has deployed it to this account in us-east-1"],
  ])("a refusal comes with its remedy (%#)", async (Refusal, remedy) => {
    glue.on(StartWorkflowRunCommand).rejects(new Refusal({ message: "No", $metadata: {} }));
    const { status, stderr } = await headwater("start complaints --stack dev");
    expect([status, stderr]).toEqual([1, expect.stringContaining(remedy)]);
  });
});

describe("status", () => {
  const lastRunIs = (run: object) => {
    const Runs = [1, 2, 0].map((number) => ({ WorkflowRunId: `wr_${number}`, StartedOn: at(number) }));
    glue.on(GetWorkflowRunsCommand).resolves({ Runs });
    glue.on(GetWorkflowRunCommand, { RunId: "wr_2" }).resolves(run);
  };

  test.each([
    ["STOPPED", { ingest: "STOPPED", curate: undefined }, "true", "idle", 0],
    ["COMPLETED", { ingest: "SUCCEEDED", curate: undefined }, "true", "idle", 0],
    ["STOPPED", { ingest: "STOPPED", curate: undefined }, undefined, "failed", 1], // An operator stopped it.
    ["COMPLETED", { ingest: "SUCCEEDED", curate: "SUCCEEDED" }, "true", "succeeded", 0], // Glue refused to stop it.
    ["COMPLETED", { ingest: "SUCCEEDED", curate: "FAILED" }, "true", "failed", 1],
  ])("a %s run with %j and the idle mark %s is %s", async (Status, states, mark, outcome, exitCode) => {
    lastRunIs({ Run: { ...runOf(Status, states).Run, WorkflowRunProperties: { "headwater.idle": mark } } });
    const { status, stdout } = await headwater("status complaints --stack dev");
    expect([status, stdout]).toEqual([exitCode, expect.stringContaining(`${WORKFLOW}: ${outcome}`)]);
  });

  test("a COMPLETED run with a failed node is a failure, and shows each node's state and error", async () => {
    const states = { ingest: "SUCCEEDED", "raw-crawler": "SUCCEEDED", curate: "FAILED", enrich: undefined };
    lastRunIs(runOf("COMPLETED", states, "Out of \u001b[2Jmemory"));
    const { status, stdout } = await headwater("status complaints --stack dev");
    expect(status).toBe(1);
    expect(stdout.split("\n")).toEqual([
      `${WORKFLOW}: failed`,
      "Run wr_2, started 2026-01-31T02:00:00.000Z",
      "",
      "node         state      seconds",
      "-----------  ---------  -------",
      "ingest       SUCCEEDED       42",
      "raw-crawler  SUCCEEDED       42",
      "curate       FAILED          42",
      "enrich       NOT_RUN",
      "",
      "curate: Out of \\u001b[2Jmemory",
      "",
    ]);
  });

  test.each([
    ["COMPLETED", { ingest: "SUCCEEDED", "raw-crawler": "SUCCEEDED" }, "succeeded", 0],
    ["COMPLETED", { ingest: "SUCCEEDED", "raw-crawler": "FAILED" }, "failed", 1],
    ["COMPLETED", { ingest: "TIMEOUT", curate: "SUCCEEDED" }, "failed", 1],
    ["COMPLETED", { ingest: "SUCCEEDED", curate: undefined }, "failed", 1],
    ["STOPPED", { ingest: "SUCCEEDED" }, "failed", 1],
    ["RUNNING", { ingest: "FAILED", curate: "RUNNING" }, "running", 0],
  ])("%s with %j is %s", async (runStatus, states, outcome, exit) => {
    lastRunIs(runOf(runStatus, states));
    const { status, stdout } = await headwater("status complaints --stack dev --json");
    expect([JSON.parse(stdout).outcome, status]).toEqual([outcome, exit]);
  });

  test("a feed that has never run is no failure", async () => {
    glue.on(GetWorkflowRunsCommand).resolves({ Runs: [] });
    const { status, stdout } = await headwater("status complaints --stack dev");
    expect([status, stdout]).toEqual([0, expect.stringContaining("has never run")]);
  });
});

test.each([
  ["", { "headwater.replay": "all" }],
  [" --since 2026-01-31", { "headwater.replay": "2026-01-31" }],
  [" --rebuild", { "headwater.replay": "all", "headwater.rebuild": "true" }],
])("replay%s starts a run with its properties", async (options, RunProperties) => {
  expect((await headwater(`replay complaints --stack dev${options}`)).status).toBe(0);
  expect(started()).toEqual([{ Name: WORKFLOW, RunProperties }]);
});

test.each([
  ["replay complaints --stack dev --since 2026-02-30", "Use a date such as"],
  ["replay complaints --stack dev --since 2026-01-31 --rebuild", "cannot be used with"],
  ["status complaints", "Give --stack NAME for a deployed feed, or --lake DIR"],
  ["start complaints --stack deb", "Did you mean dev?"],
  ["start feeds --stack dev --lake x", "unknown option"],
])("%s is wrong usage, and calls nothing", async (line, message) => {
  const { status, stderr } = await headwater(line);
  expect([status, stderr, glue.calls()]).toEqual([2, expect.stringContaining(message), []]);
});

describe("refresh", () => {
  const [total, byState, foreign] = ["complaints-total", "complaints-by_state", "complaints_eu-total"].map(
    (name) => `headwater-dev--${name}`,
  );
  let quicksight: FakeQuickSight;
  beforeEach(async () => {
    quicksight = await FakeQuickSight.start({ dataSetIds: [total, byState, foreign] });
    process.env.AWS_ENDPOINT_URL_QUICKSIGHT = quicksight.url;
  });
  afterEach(() => quicksight.close());

  const refresh = async (feed = "complaints") => {
    const { status, stdout, stderr } = await headwater(`refresh ${feed} --stack dev --json`);
    return [status, stdout ? JSON.parse(stdout).dataSets : stderr];
  };
  const refreshed = (view: string) => ({ view, outcome: "refreshed", rows: 10 });
  const completed = { IngestionStatus: "COMPLETED", RowInfo: { RowsIngested: 10, RowsDropped: 0 } };

  test("reloads the feed's data sets and no other's, and waits for them", async () => {
    quicksight.courses.set(total, [{ IngestionStatus: "QUEUED" }, { IngestionStatus: "RUNNING" }, completed]);
    expect(await refresh()).toEqual([0, [refreshed("by_state"), refreshed("total")]]);
    expect(quicksight.ingestionsOf(foreign)).toEqual([]);
  });

  test("follows an ingestion that is under way, for a new one would cancel it", async () => {
    const active = {
      IngestionId: "a",
      IngestionStatus: "RUNNING",
      CreatedTime: Date.now() / 1000,
      course: [completed],
    };
    quicksight.ingestionsOf(total).push(active);
    expect(await refresh()).toEqual([0, [refreshed("by_state"), refreshed("total")]]);
    expect(quicksight.ingestionsOf(total)).toHaveLength(1);
  });

  test.each([
    [{ IngestionStatus: "FAILED", ErrorInfo: { Type: "PERMISSION_DENIED", Message: "No." } }, "PERMISSION_DENIED: No."],
    [{ IngestionStatus: "COMPLETED", RowInfo: { RowsIngested: 7, RowsDropped: 3 } }, "SPICE dropped 3 rows"],
  ])("fails on %j, and still reloads the others", async (end, message) => {
    quicksight.courses.set(byState, [end]);
    expect(await refresh()).toMatchObject([1, [{ outcome: "failed", message }, refreshed("total")]]);
  });

  test("says when the quota is spent", async () => {
    quicksight.dailyQuota = 0;
    const spent = { outcome: "failed", message: expect.stringContaining("rolling 24 hours") };
    expect(await refresh()).toMatchObject([1, [spent, spent]]);
  });

  test("says when the feed has no data set", async () => {
    expect(await refresh("crimes")).toEqual([1, expect.stringContaining("set quicksight.principals")]);
  });
});
