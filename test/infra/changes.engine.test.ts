/** Pulumi's real engine, taken through each change to a stack. test/infra/pulumi/ holds the stand-ins for AWS. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ACCOUNT } from "../../infra/offline/provider";
import { packagePath } from "../../spec/package";
import { buildReleased, pulumiCli } from "./pulumi/cli";
import { Project } from "./pulumi/project";
import { PRINCIPAL } from "./support";

const BUCKET = `lake-dev-lake-${ACCOUNT}-us-east-1`;
const DATABASE = `${ACCOUNT}:lake_dev`;
const keyArn = (id: string) => `arn:aws:kms:us-east-1:${ACCOUNT}:key/${id}`;
const STATEFUL =
  /^(create|delete) (Bucket|CatalogDatabase|Key|Eip|Vpc|Subnet|NatGateway|Parameter|Job|Workflow|Topic|TopicSubscription|LogGroup) /;

let cli: string;
let project: Project;
beforeAll(() => {
  cli = pulumiCli();
}, 3_600_000);

/** One stack for the tests of a `describe`, which follow on from each other. */
function withStack(settings: object): void {
  beforeAll(async () => {
    project = new Project(cli);
    await project.open(settings);
  });
  afterAll(() => project.close());
}

// Without a preview, only Headwater's own check stands between a change and the account.
const UP = ["up", "--yes", "--skip-preview"];
const up = () => project.succeed(...UP);
const destroy = () => project.succeed("destroy", "--yes", "--skip-preview");
const expectEmptyPreview = () => project.succeed("preview", "--expect-no-changes", "--diff");
const state = () => readFileSync(join(project.folder, "backend/.pulumi/stacks/lake/dev.json"), "utf8");
const policyOf = (role: string) => project.account.get("RolePolicy", `lake-dev-notes-${role}/headwater`).inputs.policy;

function loadData(bucket = BUCKET): void {
  project.account.holdingData.add(bucket).add(DATABASE);
}

async function expectRefusal(advice: string, command = UP): Promise<string> {
  const { status, output, writes } = await project.pulumi(...command);
  expect(output).toContain(advice);
  expect(output).not.toMatch(/^\s+at /m);
  expect({ isRefused: status !== 0, writes }).toEqual({ isRefused: true, writes: [] });
  return output;
}

/** Runs the commands that a refusal printed, as a user would. */
async function followAdvice(output: string): Promise<void> {
  const commands = [...output.matchAll(/pulumi (config set --path '\S+' \S*[^\s.]|destroy --target '\S+' \S+)/g)];
  expect(commands).not.toEqual([]);
  for (const command of new Set(commands.map(([, words]) => words))) {
    await project.succeed(
      ...command.replaceAll("'", "").split(" "),
      ...(command.startsWith("destroy") ? ["--yes"] : []),
    );
  }
}

describe("an unprotected stack with its own key, VPC and dashboards", () => {
  const settings = {
    protect: false,
    kmsKey: true,
    network: { mode: "new" },
    schedule: "cron(0 2 * * ? *)",
    lakeFormation: true,
    quicksight: { principals: [PRINCIPAL] },
  };
  withStack(settings);
  const zones = () => project.account.all("Subnet").map(({ inputs }) => inputs.availabilityZone);

  test("previews before it has any state", async () => {
    project.account.zones.push("us-east-1-atl-1a");
    expect((await project.succeed("preview")).writes).toEqual([]);
  });

  test("deploys at the second try, after its dashboard failed to be created, and avoids the Local Zone", async () => {
    project.faults.dashboardsFail = true;
    expect((await project.pulumi(...UP)).output).toContain("ROLLBACK_COMPLETE");
    project.faults.dashboardsFail = false;
    const { writes } = await up();
    expect(writes.flatMap((write) => /^(\w+) Stack /.exec(write)?.[1] ?? [])).toEqual(["delete", "create"]);
    expect(zones()).toEqual(["us-east-1a", "us-east-1a"]);
    loadData();
  });

  test("then has an empty preview", async () => {
    await expectEmptyPreview();
  });

  test.each([
    [{ prefix: "other" }, "pulumi config set --path 'prefix' lake-dev"],
    [{ prefix: "other", protect: true }, "pulumi config set --path 'prefix' lake-dev"],
    [{ "aws:region": "eu-west-1" }, "pulumi config set aws:region us-east-1"],
    [{ bucket: BUCKET }, "pulumi config rm bucket"],
    [{ kmsKey: false }, "pulumi config set --path 'kmsKey' true"],
    [{ kmsKey: keyArn("other") }, "pulumi config set --path 'kmsKey' true"],
    [{ network: { mode: "new", cidr: "10.1.0.0/16" } }, "the VPC was deployed with 10.0.0.0/16"],
  ])("refuses %j", async (change, advice) => {
    project.configure(change);
    await expectRefusal(advice).finally(() =>
      project.configure({ ...settings, prefix: undefined, bucket: undefined, "aws:region": "us-east-1" }),
    );
  });

  test("refuses in a preview too, and where the bucket is an output", async () => {
    project.code.args = '{ bucket: pulumi.output("another") }';
    await expectRefusal("pulumi config rm bucket", ["preview"]);
    project.code.args = "{}";
  });

  test("moves to another zone by the way that the refusal gives, and keeps its address", async () => {
    project.configure({ network: { mode: "new", zone: "us-east-1b" } });
    const before = project.account.writes.length;
    await followAdvice(await expectRefusal("the VPC was deployed with us-east-1a"));
    await up();
    expect(zones()).toEqual(["us-east-1b", "us-east-1b"]);
    const deleted = project.account.writes.slice(before).filter((write) => write.startsWith("delete"));
    expect(deleted.filter((write) => / (Eip|Bucket|CatalogDatabase|Key) |Job .*(curate|enrich)/.test(write))).toEqual(
      [],
    );
  });

  test("updates an edited feed's dashboard in place", async () => {
    project.feed = { ...project.feed, description: "Edited" };
    const { writes } = await up();
    expect(writes.filter((write) => / Stack /.test(write) || STATEFUL.test(write))).toEqual([
      expect.stringMatching(/^update Stack/),
    ]);
  });

  test("can be renamed once it keeps its prefix", async () => {
    await project.renameStack("renamed");
    await followAdvice(await expectRefusal("the lake was deployed as lake-dev, and lake-renamed would replace"));
    expect((await up()).writes.filter((write) => STATEFUL.test(write))).toEqual([]);
  });

  test("loses its data to destroy, and to nothing before", async () => {
    expect(project.account.lost).toEqual([]);
    await destroy();
    expect(project.account.lost.sort()).toEqual([DATABASE, BUCKET]);
    expect([...project.account.resources.keys()]).toEqual([]);
  });
});

describe("a stack with a bucket and a key of the user's", () => {
  withStack({ bucket: "mine", kmsKey: keyArn("first"), crawl: false });
  beforeAll(async () => {
    await up();
    loadData("mine");
  });

  test.each([["another"], [undefined]])("refuses the bucket %s", async (bucket) => {
    project.configure({ bucket });
    await followAdvice(await expectRefusal("the lake's tables point into mine"));
  });

  test("changes and then unsets its key, once the roles may still read under the old ones", async () => {
    for (const [kmsKey, old] of [
      [keyArn("second"), "first"],
      [false, "second"],
    ] as const) {
      project.configure({ kmsKey });
      await followAdvice(await expectRefusal(`what is stored stays under ${keyArn(old)}`));
      expect((await up()).writes.filter((write) => STATEFUL.test(write))).toEqual([]);
    }
    for (const role of ["ingest", "curate", "enrich"]) {
      for (const key of ["first", "second"]) expect(policyOf(role)).toContain(keyArn(key));
    }
  });

  test("refuses a program under the Automation API too, which then ends", async () => {
    project.configure({ bucket: "another" });
    await expectRefusal("the lake's tables point into mine", ["inline"]);
    await expectRefusal("the lake's tables point into mine", [...UP, "--continue-on-error"]);
    project.configure({ bucket: "mine" });
    expect((await project.succeed("stack", "output", "bucket")).output.trim()).toBe("mine");
  });

  test("is still checked after an alias has renamed the component", async () => {
    project.code = { args: '{ bucket: "another" }', name: '"lake"', opts: '{ aliases: [{ name: "headwater" }] }' };
    await expectRefusal("the lake's tables point into mine");
  });

  test("reads a credential from an ARN that is an output, and does not store the ARN as one", async () => {
    const arn = `arn:aws:secretsmanager:us-east-1:${ACCOUNT}:secret:partner`;
    const args = `{ sftp: { ...stackConfig().sftp, password: pulumi.output("${arn}") } }`;
    project.code = { args, name: '"headwater"', opts: "{}" };
    await up();
    expect(policyOf("ingest")).toContain(arn);
    expect(project.account.all("Parameter").map(({ inputs }) => inputs.value)).not.toContain(arn);
    project.code.args = "{}";
  });

  test("tells the jobs when a decryption secret changes", async () => {
    const fingerprints = () =>
      project.account
        .all("BucketObjectv2")
        .flatMap(({ inputs }) => JSON.parse(inputs.content ?? "{}").decryption?.fingerprint ?? []);
    for (const [zipPassword, version] of [
      ["wrong", "1"],
      ["right", "2"],
    ]) {
      project.configure({ decryption: { zipPassword } });
      await up();
      expect(fingerprints()).toEqual([version, version]);
    }
  });
});

describe("a protected stack that the released Headwater deployed", () => {
  withStack({ kmsKey: true, network: { mode: "new" }, quicksight: { principals: [PRINCIPAL] } });
  const SECRETS = {
    "sftp.host": "hush-host.test",
    "sftp.user": "hush-user",
    "sftp.hostKey": "ssh-ed25519 hush-key",
    "sftp.password": "hush-password",
    "text.azure.endpoint": "https://hush-endpoint.test",
    "text.azure.key": "hush-azure",
    "alerts.emails[0]": "hush-mail@acme.test",
  };
  const kept = () => ["Key", "Eip"].flatMap((kind) => project.account.all(kind).map(({ id }) => id));

  beforeAll(async () => {
    const secrets = Object.entries(SECRETS).flatMap(([path, value]) => ["--secret", `${path}=${value}`]);
    await project.succeed("config", "set-all", "--path", "--plaintext", "text.engine=azure", ...secrets);
    project.feed = { ...project.feed, columns: { id: "bigint", body: "string" }, text: { column: "body" } };
    project.headwater = buildReleased(join(project.folder, "released"));
    project.account.zones = ["us-east-1b"];
    await up();
    loadData();
    project.account.zones.push("us-east-1a"); // A new VPC would now be given another zone.
    project.headwater = packagePath();
  });

  test("is checked from its first upgrade on", async () => {
    project.configure({ kmsKey: false, protect: false });
    await followAdvice(await expectRefusal("the stack's own key"));
    project.configure({ protect: true });
  });

  test("upgrades without replacing anything stateful, and its secrets leave the state's plain text", async () => {
    for (const exposed of ["hush-host", "hush-endpoint", "hush-mail"]) expect(state()).toContain(exposed);
    expect((await up()).writes.filter((write) => STATEFUL.test(write))).toEqual([]);
    expect(state().match(/.{0,200}hush-\w+/g)).toBeNull();
    await expectEmptyPreview();
  });

  test("refuses to be destroyed, and once unprotected leaves its data behind", async () => {
    await expectRefusal("protected", ["destroy", "--yes"]);
    await project.succeed("state", "unprotect", "--all", "--yes");
    await destroy();
    expect([...project.account.holdingData]).toEqual([BUCKET, DATABASE]);
  });

  test("deploys again by adopting what it left, as the refusal says", async () => {
    const before = kept();
    await followAdvice(await expectRefusal("a lake named lake-dev exists already"));
    await up();
    expect(kept()).toEqual(before);
    expect(policyOf("curate")).toContain(keyArn(before[0]));
    project.configure({ adopt: undefined });
    await expectEmptyPreview();
    expect(project.account.lost).toEqual([]);
  });
});
