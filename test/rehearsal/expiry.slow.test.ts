import { setTimeout } from "node:timers/promises";
import { replayProperties } from "../../spec/jobs/workflow";
import { feed } from "../infra/support";
import { logged, Rehearsal, states } from "./rehearsal";

const rehearsal: Rehearsal = new Rehearsal(() => {
  const source = { ...rehearsal.sourceOf("notes"), keepLanded: "1 minute" };
  return rehearsal.declare({ feeds: [feed("notes", { source })], crawl: false });
});
const { account, deliver, run, rows, denied } = rehearsal;
const VERSIONED = "<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>";

/** The names of all versions and delete markers in landing/. */
async function landed(): Promise<string[]> {
  const listing = await account.admin.s3("GET", `${rehearsal.stack.outputs.bucket}?versions&prefix=landing/`);
  return [...String(listing).matchAll(/<Key>.*?-([^-]*?)<\/Key>/g)].map(([, name]) => name).sort();
}

test("an idle night removes a loaded file for good and keeps a held one, and a replay is then refused", async () => {
  await account.admin.s3("PUT", `${rehearsal.stack.outputs.bucket}?versioning`, VERSIONED);
  deliver("notes", "good.csv", "id,body\n1,kept\n");
  deliver("notes", "held.csv", "id,body\nnever,a number\n");
  const first = await run("notes");
  expect(states(first)).toEqual(["ingest", "curate"].map((name) => [name, "SUCCEEDED"]));
  expect(await landed()).toEqual(["good.csv", "held.csv"]);

  await setTimeout(Math.max(0, Date.parse(logged(first.ingest, "totals").time) + 60_000 - Date.now()));
  const idle = await run("notes");
  expect(states(idle)).toEqual([["ingest", "STOPPED"]]);
  expect(logged(idle.ingest, "expired").files).toBe(1);
  expect(await landed()).toEqual(["held.csv"]);

  const replay = await run("notes", { RunProperties: replayProperties({ rebuild: true }) });
  expect(replay.curate.state).toBe("FAILED");
  expect(replay.curate.output).toMatch(/expired under source\.keepLanded:\s+good\.csv/);
  expect(await rows("id, body", "notes")).toEqual([[1, "kept"]]);
  expect(denied()).toEqual([]);
});
