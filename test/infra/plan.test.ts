import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { describeRoles } from "../../cli/plan/access";
import { monthlyCosts, runCosts } from "../../cli/plan/costs";
import { renderPlan } from "../../cli/plan/render";
import { packagePath } from "../../spec/package";
import { outputOf } from "../rehearsal/processes";
import { workspace } from "../workspace";
import { declared, feed, fullFeed } from "./support";

test("plan --stack dev lists every kind of resource that a lake needs, secrets masked", async () => {
  const json = await outputOf(process.execPath, ["bin/headwater.js", "plan", "--stack", "dev", "--json"]);
  const { resources } = JSON.parse(json);
  const count = (type: string, name = "") =>
    resources.filter((each) => each.type.endsWith(`:${type}`) && each.name.includes(name)).length;
  const shared = { Bucket: 3, Workgroup: 1, DataSource: 1, Function: 1 };
  for (const [type, number] of Object.entries(shared)) expect([type, count(type)]).toEqual([type, number]);
  const own = { Job: 3, Crawler: 2, CatalogDatabase: 2, Role: 5, Workflow: 1, Trigger: 5, Parameter: 1, Schedule: 1 };
  for (const [type, number] of Object.entries(own)) expect([type, count(type, "complaints")]).toEqual([type, number]);
  expect(count("CatalogTable")).toBeGreaterThan(10);
  expect(count("DataSet")).toBe(count("CatalogTable"));
  expect(json).not.toContain("EXAMPLE-PRIVATE-KEY");
});

test("the plan draws each feed's workflow, and says what each role may touch", async () => {
  const { resources } = await declared({ feeds: [fullFeed("notes"), feed("plain")], schedule: "cron(0 2 * * ? *)" });
  const plan = renderPlan("dev", resources);
  expect(plan.match(/^\S.*/gm).slice(1)).toEqual(["Shared", "Feed notes", "Feed plain", "Estimated cost per month"]);
  expect(plan).toContain(
    [
      "    cron(0 2 * * ? *)",
      "    └─ ingest  Python Shell, 0.0625 DPU",
      "       ├─ raw-crawler",
      "       └─ curate  Spark, 2 × G.1X, also after a failure",
      "          └─ enrich  Spark, 2 × G.1X",
      "             └─ export-crawler",
    ].join("\n"),
  );
  expect(plan.slice(plan.indexOf("Feed plain"))).not.toContain("notes");
  const lines = describeRoles(resources, (name) => name.replace(/^.*-lake-[^/]+\//, "")).get(
    "headwater-dev-plain-ingest",
  );
  expect(lines).toContain("s3 read, write: landing/plain/*  manifests/plain/*");
  expect(lines).toContain("s3 read, write, delete: state/plain/ingest/*");
});

describe("the monthly cost", () => {
  const costs = async (args: object) =>
    Object.fromEntries(monthlyCosts((await declared(args)).resources).map((cost) => [cost.service, cost.dollars]));

  test("follows from the declared capacity and schedule", async () => {
    // Each of 30 runs: 2 minutes of 1/16 DPU at $0.44, 8 of 2 DPUs at $0.308, and two crawls of 10 on 2 DPUs at $0.44.
    expect(await costs({})).toEqual({ "Glue crawlers": 8.8, "Glue jobs": 2.49, S3: 0.23 });
    const monthly = { schedule: "cron(0 0 1 * ? *)", workers: 30, workerType: "G.2X", flex: true, crawl: false };
    expect(await costs(monthly)).toEqual({ "Glue jobs": 1.62, S3: 0.23 });
  });

  test("is given for one run too, and an idle one costs under a cent", async () => {
    const { resources } = await declared({ schedule: "cron(0 * * * ? *)" });
    expect(runCosts(resources)).toEqual([{ feed: "notes", runsAMonth: 730, working: 0.3764, idle: 0.0009 }]);
    expect(renderPlan("dev", resources)).toContain("$0.3764 working, $0.0009 idle. Runs a month: 730");
  });

  test("shows what NAT and a paid engine add, within its cap", async () => {
    expect(await costs({ network: { mode: "new" }, text: { engine: "comprehend" } })).toMatchObject({
      "NAT gateway and address": 36.5,
      Comprehend: 30,
    });
    expect(await costs({ text: { engine: "comprehend", maxDollarsPerRun: 0.1 } })).toMatchObject({ Comprehend: 3 });
  });
});

describe("new", () => {
  const { folder, write, headwater } = workspace();
  const read = (path: string) => readFileSync(join(folder, path), "utf8");

  test("writes a project whose program plans as it stands, once its packages are there", () => {
    expect(headwater("new", ".").status).toBe(0);
    expect(resolve(folder, JSON.parse(read("package.json")).dependencies.headwater.replace("file:", ""))).toBe(
      packagePath(),
    );
    expect(headwater("plan", "--stack", "prod")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("npm install"),
    });
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(packagePath(), join(folder, "node_modules/headwater"));
    expect(headwater("plan", "--stack", "prod")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Feed orders"),
    });
  });

  test("overwrites nothing", () => {
    write("taken/index.ts", "mine");
    expect(headwater("new", "taken")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("already has index.ts"),
    });
    expect(read("taken/index.ts")).toBe("mine");
  });

  test("keeps the feeds and the package.json that are there, and makes a project's name of any folder's", () => {
    write("2 Lakes/feeds/mine.yaml", "name: mine");
    write("2 Lakes/package.json", "{}");
    expect(headwater("new", "2 Lakes").stdout).not.toMatch(/orders|package\.json/);
    expect(read("2 Lakes/package.json")).toBe("{}");
    expect(read("2 Lakes/Pulumi.dev.yaml")).toContain("lake-2-lakes:sftp:");
  });
});
