import {
  ConcurrentRunsExceededException,
  GetJobCommand,
  GetWorkflowRunCommand,
  GlueClient,
  StartWorkflowRunCommand,
} from "@aws-sdk/client-glue";
import { GetObjectCommand, ListObjectsV2Command, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { mockClient } from "aws-sdk-client-mock";
import { main } from "../../cli/main";
import { loadFeeds } from "../../spec/feed/load";
import { jobSettings } from "../../spec/jobs/settings";

let mockAnswer = "";
jest.mock("node:timers/promises", () => ({ setTimeout: async () => {} }));
jest.mock("node:readline", () => ({
  createInterface: () => ({ once: () => ({ question: (_, reply) => reply(mockAnswer) }), close: () => {} }),
}));

const glue = mockClient(GlueClient);
const s3 = mockClient(S3Client);
let objects: Record<string, string>;
/** The folders in which a run leaves a record of each request. */
let stages: string[];

const requests = () => s3.commandCalls(PutObjectCommand).map(({ args }) => JSON.parse(String(args[0].input.Body)));

function finishRun() {
  for (const { id, isPreview, column } of requests()) {
    const record = {
      version: 1,
      finishedAt: "then",
      rows: { complaints: 3 },
      purged: [],
      column,
      values: 1,
      copies: [],
    };
    for (const folder of isPreview ? ["previews"] : stages) {
      objects[`erasures/complaints/${folder}/${id}.json`] = JSON.stringify(record);
    }
  }
  return { Run: { Status: "COMPLETED" } };
}

beforeEach(() => {
  const [{ feed }] = loadFeeds(["feeds/complaints.yaml"]);
  objects = { settings: JSON.stringify(jobSettings(feed, { lake: "s3://lake", engine: { name: "local" } })) };
  stages = ["curate", "enrich"];
  glue.reset();
  glue.on(GetJobCommand).resolves({ Job: { DefaultArguments: { "--settings": "s3://artifacts/settings" } } });
  glue.on(StartWorkflowRunCommand).resolves({ RunId: "wr_1" });
  glue.on(GetWorkflowRunCommand).callsFake(finishRun);
  s3.reset();
  s3.on(PutObjectCommand).resolves({});
  s3.on(GetObjectCommand).callsFake(({ Key }) => ({ Body: { transformToString: async () => objects[Key] } }));
  s3.on(ListObjectsV2Command).callsFake(({ Prefix }) => ({
    Contents: Object.keys(objects).flatMap((Key) => (Key.startsWith(Prefix) ? { Key } : [])),
  }));
});

async function erase(flags: string[], { isTTY = false } = {}) {
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    jest.spyOn(process[name], "write").mockImplementation((text) => {
      output[name] += text;
    });
  }
  const streams = [process.stdin, process.stderr].map((stream) => [stream, stream.isTTY] as const);
  for (const [stream] of streams) stream.isTTY = isTTY;
  const line = ["erase", "complaints", "--stack", "dev", "--column", "complaint_id", "--value", "7", ...flags];
  const status = await main(line).finally(() => {
    jest.restoreAllMocks();
    for (const [stream, was] of streams) stream.isTTY = was;
  });
  return { status, ...output, previews: requests().map(({ isPreview }) => isPreview) };
}

test("a dry run asks only for a preview", async () => {
  expect(await erase(["--dry-run"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/would erase.*complaints +3/s),
    previews: [true],
  });
});

test.each([
  ["yes", 0, [true, false]],
  ["y", 1, [true]],
  ["", 1, [true]],
])("in a terminal it shows what would go, and takes the answer '%s'", async (answer, status, previews) => {
  mockAnswer = answer;
  expect(await erase([], { isTTY: true })).toMatchObject({
    status,
    stderr: expect.stringContaining("would erase"),
    previews,
  });
});

test("--yes asks nothing", async () => {
  expect(await erase(["--yes"], { isTTY: true })).toMatchObject({ status: 0, previews: [false] });
});

test("it waits for a run that is under way, and starts another", async () => {
  const busy = new ConcurrentRunsExceededException({ message: "busy", $metadata: {} });
  glue.on(StartWorkflowRunCommand).rejectsOnce(busy).rejectsOnce(busy).resolves({ RunId: "wr_1" });
  expect(await erase(["--watch"])).toMatchObject({ status: 0, stdout: expect.stringContaining("erased at then") });
  expect(glue.commandCalls(StartWorkflowRunCommand)).toHaveLength(3);
});

test("an erasure that enrich has not finished is no success", async () => {
  stages = ["curate"];
  expect(await erase(["--watch"])).toMatchObject({ status: 1, stdout: expect.stringContaining("is not finished") });
});
