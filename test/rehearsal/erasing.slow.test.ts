import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packagePath } from "../../spec/package";
import { filesHolding } from "../byte-search";
import { feed, ofType, one } from "../infra/support";
import { arn, REGION } from "./calls";
import { run as runProcess } from "./processes";
import { Rehearsal, states } from "./rehearsal";
import type { NodeRun } from "./workflow";

const ANN = "aaann@example.org";
const WORD = "zzquokka";

const rehearsal = new Rehearsal(() => {
  const people = feed("people", {
    source: rehearsal.sourceOf("people"),
    columns: { id: "int", email: "string", body: "string" },
    key: ["id"],
    maxRejectRate: 0.5,
    text: { column: "body", language: "en" },
    exports: { everyone: {} },
  });
  return rehearsal.declare({ feeds: [people], crawl: false });
});
const { account, deliver, run, rows, denied, sent, forget } = rehearsal;

const bucketFor = (purpose: string): string =>
  ofType(rehearsal.stack, "Bucket").find(({ inputs }) => inputs.bucket.includes(`-${purpose}-`)).inputs.bucket;

/** What docs/erasing.md says that an operator needs. */
function operatorPolicy(): object {
  const [lake, artifacts] = ["lake", "artifacts"].map((purpose) => `arn:aws:s3:::${bucketFor(purpose)}`);
  const statements = [
    { Action: "glue:StartWorkflowRun", Resource: arn("glue", "workflow/headwater-dev-*") },
    { Action: "glue:GetJob", Resource: arn("glue", "job/headwater-dev-*-curate") },
    {
      Action: "s3:GetObject",
      Resource: [`${artifacts}/*`, ...["previews", "curate", "enrich"].map((it) => `${lake}/erasures/*/${it}/*`)],
    },
    { Action: "s3:PutObject", Resource: `${lake}/erasures/*/requests/*` },
    { Action: "s3:ListBucket", Resource: lake, Condition: { StringLike: { "s3:prefix": "erasures/*" } } },
    { Action: ["kms:Decrypt", "kms:GenerateDataKey"], Resource: "*" },
  ];
  return { Version: "2012-10-17", Statement: statements.map((each) => ({ Effect: "Allow", ...each })) };
}

function erase(...args: string[]) {
  const command = [packagePath("bin/headwater.js"), "erase", "people", "--stack", "dev", "--region", REGION, "--json"];
  return runProcess(process.execPath, [...command, ...args], { env: account.environmentOf("operator") });
}

/** The keys of the lake's current objects that hold a planted value. */
async function holders(): Promise<string[]> {
  const copy = join(rehearsal.folder, `copy-${Date.now()}`);
  for (const address of await account.admin.list(`s3://${bucketFor("lake")}/`)) {
    const path = join(copy, address.split("/").slice(3).join("/"));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, await account.admin.s3("GET", address));
  }
  return filesHolding(copy, [ANN, WORD]);
}

let nodes: Record<string, NodeRun>;

beforeAll(async () => {
  const { admin, stack } = account;
  await admin.s3(
    "PUT",
    `${bucketFor("lake")}?versioning`,
    "<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>",
  );
  const { name, roleArn, defaultArguments } = one(stack, "Job", "curate").inputs;
  await admin.json("glue", "CreateJob", { Name: name, Role: roleArn, Command: {}, DefaultArguments: defaultArguments });
  const [model] = ofType(stack, "RolePolicy");
  stack.resources.push({ ...model, inputs: { role: "operator", policy: JSON.stringify(operatorPolicy()) } });

  deliver(
    "people",
    "a.csv",
    `id,email,body\n1,${ANN},good ${WORD} cake\n2,bob@example.org,bad parcel\nx,${ANN},${WORD}\n`,
  );
  await run("people");
  expect((await holders()).join()).toMatch(/exports\/.*people_rejects\/.*people_text\//);
  forget();
  expect(await erase("--column", "email", "--value", ANN)).toMatchObject({ status: 0 });
  nodes = await run("people");
});

test("the request alone is work for both jobs, and no call of theirs or the operator's is denied", () => {
  expect(denied()).toEqual([]);
  expect(states(nodes)).toEqual(["ingest", "curate", "enrich"].map((name) => [name, "SUCCEEDED"]));
});

test("the person is in no object outside landing/, and the others stay", async () => {
  expect(await holders()).toEqual([expect.stringMatching(/^landing\//)]);
  expect(await rows("id", "people")).toEqual([[2]]);
  expect(await rows("rows_read, rows_loaded, rows_rejected, rows_erased", "people_loads")).toEqual([[3, 1, 0, 2]]);
});

test("the value stands in no run property, log or call but the request, of which no version is left", async () => {
  expect(sent("StartWorkflowRun")).toHaveLength(1);
  expect(Object.values(nodes).filter(({ output }) => output.includes(ANN))).toEqual([]);
  const carriers = account.requests.filter(
    ({ url, body }) => decodeURIComponent(url.href).includes(ANN) || body.includes(ANN),
  );
  expect(carriers.map(({ role, url }) => [role, url.pathname])).toEqual([
    ["operator", expect.stringContaining("/erasures/people/requests/")],
  ]);
  const versions = await account.admin.s3("GET", `${bucketFor("lake")}?versions&prefix=erasures/people/`);
  expect(String(versions)).toContain("/pending/");
  expect(String(versions)).not.toContain("/requests/");
});

test("the record says what went, and until when the bucket keeps old versions", async () => {
  const [record] = JSON.parse((await erase("--records")).stdout);
  expect(record).toMatchObject({ status: "erased", rows: { people: 1, people_rejects: 1, people_text: 1 } });
  const lifecycle = ofType(rehearsal.stack, "BucketLifecycleConfiguration").find(
    ({ inputs }) => inputs.bucket === bucketFor("lake"),
  );
  const days = lifecycle.inputs.rules[0].noncurrentVersionExpiration.noncurrentDays + 1;
  const until = new Date(Date.parse(record.finishedAt) + days * 86_400_000).toISOString().slice(0, 10);
  expect(record.copies).toContainEqual({ where: "older versions of the bucket's objects", until });
});

test("the next run is idle", async () => {
  expect(states(await run("people"))).toEqual([["ingest", "STOPPED"]]);
  expect(denied()).toEqual([]);
});
