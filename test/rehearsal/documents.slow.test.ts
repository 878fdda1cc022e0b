import { execFileSync } from "node:child_process";
import { developmentPython } from "../../cli/toolchain";
import { replayProperties } from "../../spec/jobs/workflow";
import { packagePath } from "../../spec/package";
import { logged, Rehearsal, states } from "./rehearsal";

const rehearsal = new Rehearsal(() => {
  const columns = { page: "int", paragraph: "int", text: "string" };
  const feeds = [{ name: "scans", source: rehearsal.sourceOf("scans"), format: { ocr: "textract" as const }, columns }];
  return rehearsal.declare({ feeds, crawl: false, ocr: { maxDollarsPerRun: 0.003 } });
});
const { account, deliver, run, rows, denied, sent, forget } = rehearsal;

const LINES = ["The ferry was late again on Monday, and nobody at the terminal", "could tell us when it would leave."];
const BOTH_SUCCEED = [
  ["ingest", "SUCCEEDED"],
  ["curate", "SUCCEEDED"],
];

/** A typed page, and then three scanned ones. */
function scannedLetter(): Buffer {
  const script = `
import sys
from documents.making import *
sys.stdout.buffer.write(scanned([None, *pictures(typed(lines(*LETTER))) * 3], [lines("Dear Sir."), "", "", ""]))`;
  const PYTHONPATH = [packagePath(), packagePath("jobs"), packagePath("test/jobs")].join(":");
  return execFileSync(developmentPython().executable, ["-c", script], { env: { ...process.env, PYTHONPATH } });
}

test("at the cap of two pages, and throttled, a scanned letter waits with none of its rows loaded", async () => {
  Object.assign(account.textract, { lines: LINES, throttled: 3 });
  deliver("scans", "letter.pdf", scannedLetter());
  expect(states(await run("scans"))).toEqual(BOTH_SUCCEED);
  expect(denied()).toEqual([]);
  expect([sent("DetectDocumentText").length, account.textract.pagesBilled]).toEqual([5, 2]);
  expect(await rows("status, rows_loaded", "scans_loads")).toEqual([["held", 0]]);
  expect(sent("Publish").map(({ input }) => input.Message)).toEqual([expect.stringContaining("spending cap")]);
});

test("the next run has no new file and is not stopped as idle; it pays for the last page alone", async () => {
  forget();
  const nodes = await run("scans");
  expect(states(nodes)).toEqual(BOTH_SUCCEED);
  expect(denied()).toEqual([]);
  expect(logged(nodes.ingest, "work_pending").message).toBe("curate is not up to date");
  expect(sent("DetectDocumentText")).toHaveLength(1);
  const scanned = [2, 3, 4].map((page) => [page, page, LINES.join(" ")]);
  expect(await rows("page, paragraph, text", "scans")).toEqual([[1, 1, "Dear Sir."], ...scanned]);
});

test("a further run is idle, and a replay makes no call", async () => {
  forget();
  expect(logged((await run("scans")).ingest, "idle")).toBeDefined();
  const nodes = await run("scans", { RunProperties: replayProperties({}) });
  expect(states(nodes)).toEqual(BOTH_SUCCEED);
  expect(logged(nodes.curate, "totals").counts.rows_loaded).toBe(4);
  expect([denied(), sent("DetectDocumentText")]).toEqual([[], []]);
});
