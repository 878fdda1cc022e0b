import { monthlyCosts } from "../../cli/plan/costs";
import type { Evaluation } from "../../infra/offline/evaluate";
import { isAllowed } from "./iam";
import { declared, feed, one, settingsOf } from "./support";

const LANDED = "arn:aws:s3:::headwater-dev-lake-123456789012-us-east-1/landing";
const ROLES = ["scans", "typed"].flatMap((name) =>
  ["ingest", "curate", "raw-crawler"].map((step) => `${name}-${step}`),
);

let stack: Evaluation;
beforeAll(async () => {
  const columns = { page: "int", text: "string" };
  const feeds = [
    feed("scans", { columns, format: { ocr: "textract" } }),
    feed("typed", { columns, format: { ocr: "skip" } }),
  ];
  stack = await declared({
    feeds,
    ocr: { requestsPerSecond: 1 },
    overrides: { scans: { ocr: { maxDollarsPerRun: 0.1 } } },
  });
});

async function whoMay(action: string, resource: string): Promise<string[]> {
  const allowed = await Promise.all(
    ROLES.map((role) => isAllowed(stack, `headwater-dev-${role}`, { action, resource })),
  );
  return ROLES.filter((_, at) => allowed[at]);
}

test("only the curate role of a feed that names Textract may call it", async () => {
  expect(await whoMay("textract:DetectDocumentText", "*")).toEqual(["scans-curate"]);
});

test("that role may write beside a landed file, and not over it", async () => {
  const file = `${LANDED}/scans/batch=1/00000-a.pdf`;
  expect(await whoMay("s3:PutObject", `${file}.recognised/abc/1.json`)).toEqual(["scans-ingest", "scans-curate"]);
  expect(await whoMay("s3:PutObject", file)).toEqual(["scans-ingest"]);
  expect(one(stack, "Crawler", "scans-raw-crawler").inputs.s3Targets[0].exclusions).toEqual(["**/*.recognised/**"]);
});

test("the caps reach the job and the estimate", () => {
  expect(settingsOf(stack, "scans-curate").ocr).toEqual({ maxDollarsPerRun: 0.1, requestsPerSecond: 1 });
  expect(settingsOf(stack, "typed-curate").ocr).toBeUndefined();
  expect(monthlyCosts(stack.resources)).toContainEqual(expect.objectContaining({ service: "Textract", dollars: 3 }));
});
