import type { Evaluation } from "../../infra/offline/evaluate";
import { declared, feed, fullFeed, ofType, one, PRINCIPAL, settingsOf } from "./support";

let stack: Evaluation;
beforeAll(async () => {
  stack = await declared({ schedule: "cron(0 2 * * ? *)", quicksight: { principals: [PRINCIPAL] } });
});

const short = (name: string) => name.replace("headwater-dev-notes-", "");
const names = (evaluation: Evaluation, type: string) => ofType(evaluation, type).map(({ inputs }) => inputs.name);

describe("the workflow", () => {
  test("chains the jobs and crawlers from one start trigger", () => {
    const edges = ofType(stack, "Trigger").map(({ inputs: { actions, predicate, schedule, workflowName } }) => {
      expect(workflowName).toBe("headwater-dev-notes");
      const after = predicate?.conditions.map(({ jobName, state }) => `${short(jobName)} ${state}`);
      return [short(actions[0].jobName ?? actions[0].crawlerName), schedule ?? after.join(` ${predicate.logical} `)];
    });
    expect(Object.fromEntries(edges)).toEqual({
      ingest: "cron(0 2 * * ? *)",
      "raw-crawler": "ingest SUCCEEDED",
      curate: "ingest SUCCEEDED ANY ingest FAILED ANY ingest TIMEOUT",
      enrich: "curate SUCCEEDED",
      "export-crawler": "enrich SUCCEEDED",
    });
  });

  test("creates its triggers one at a time, the start trigger last", () => {
    const order = [];
    for (let trigger = one(stack, "Trigger", "ingest"); trigger; ) {
      order.push(trigger.name);
      const { dependencies } = trigger;
      trigger = ofType(stack, "Trigger").find(({ urn }) => dependencies.includes(urn));
    }
    expect(order).toHaveLength(5);
    expect(one(stack, "Trigger", "ingest").options.deleteBeforeReplace).toBe(true);
  });

  test("runs one at a time, as does each job", () => {
    expect(one(stack, "Workflow").inputs.maxConcurrentRuns).toBe(1);
    expect(ofType(stack, "Job").map(({ inputs }) => inputs.executionProperty.maxConcurrentRuns)).toEqual([1, 1, 1]);
  });

  test("without a schedule, does not fire on creation", async () => {
    expect(one(await declared(), "Trigger", "ingest").inputs).toMatchObject({ type: "ON_DEMAND", enabled: false });
  });

  test("has only the steps that the feed and the stack call for", async () => {
    const plain = await declared({ feeds: [feed("notes")] });
    expect([...names(plain, "Job"), ...names(plain, "Crawler")].map(short)).toEqual([
      "curate",
      "ingest",
      "raw-crawler",
    ]);
    const uncrawled = await declared({ crawl: false });
    expect(names(uncrawled, "Crawler")).toEqual([]);
    expect(names(uncrawled, "CatalogDatabase")).toEqual(["headwater_dev"]);
  });

  test("starts the refresh from its last job", () => {
    const { detail } = JSON.parse(one(stack, "EventRule", "refresh").inputs.eventPattern);
    expect(detail).toEqual({ jobName: ["headwater-dev-notes-enrich"], state: ["SUCCEEDED"] });
  });
});

describe("the jobs", () => {
  test("ingest is Python Shell 3.9, with boto3 and none of the arguments that it refuses", () => {
    const { command, defaultArguments, glueVersion } = one(stack, "Job", "ingest").inputs;
    expect(command).toMatchObject({ name: "pythonshell", pythonVersion: "3.9" });
    expect(glueVersion).toBeUndefined();
    expect(Object.keys(defaultArguments).sort()).toEqual(["--bundles", "--settings", "library-set"]);
    expect(defaultArguments["library-set"]).toBe("analytics");
  });

  test.each(["curate", "enrich"])("%s is Glue 6.0 with bookmarks, Iceberg and no package index", (stage) => {
    const { inputs } = one(stack, "Job", stage);
    expect(inputs).toMatchObject({ glueVersion: "6.0", workerType: "G.1X", numberOfWorkers: 2 });
    expect(inputs.defaultArguments).toMatchObject({
      "--job-bookmark-option": "job-bookmark-enable",
      "--datalake-formats": "iceberg",
      "--conf": expect.stringMatching(/^spark\.sql\.extensions=\S+ --conf \S+\.s3a\.endpoint\.region=us-east-1$/),
      "--additional-python-modules": expect.stringMatching(/^s3:\S+\.gluewheels\.zip$/),
      "--python-modules-installer-option": "--no-index",
    });
    // Glue reserves the first four. The others act by their presence alone.
    const refused = /^--(debug|mode|endpoint|JOB_NAME|enable-glue-datacatalog|enable-auto-scaling|enable-metrics)$/;
    expect(Object.keys(inputs.defaultArguments).filter((name) => refused.test(name))).toEqual([]);
  });

  test("Spark's logs go to groups that have a retention", () => {
    const prefix = one(stack, "Job", "curate").inputs.defaultArguments["--custom-logGroup-prefix"];
    for (const kind of ["output", "error"]) {
      expect(one(stack, "LogGroup", `curate-${kind}`).inputs).toMatchObject({
        name: `${prefix}/${kind}`,
        retentionInDays: 30,
      });
    }
  });

  test("each job and crawler has its own role, which trusts Glue and has its policy first", () => {
    for (const { name, inputs, dependencies } of [...ofType(stack, "Job"), ...ofType(stack, "Crawler")]) {
      const role = one(stack, "Role", name);
      expect(inputs.roleArn ?? inputs.role).toBe(`arn:aws:iam::123456789012:role/${role.inputs.name}`);
      expect(JSON.parse(role.inputs.assumeRolePolicy).Statement).toEqual([
        { Effect: "Allow", Principal: { Service: "glue.amazonaws.com" }, Action: ["sts:AssumeRole"] },
      ]);
      expect(dependencies).toContain(one(stack, "RolePolicy", name).urn);
    }
  });

  test("a feed's overrides change its own jobs only", async () => {
    const sftp = { host: "other.test", user: "b", hostKey: "ssh-rsa BBBB", password: "p" };
    const overrides = { big: { workers: 20, flex: true, autoScaling: true, sftp } };
    const two = await declared({ feeds: [feed("big"), feed("small")], workers: 3, overrides });
    expect(one(two, "Job", "big-curate").inputs).toMatchObject({
      numberOfWorkers: 20,
      executionClass: "FLEX",
      defaultArguments: { "--enable-auto-scaling": "true" },
    });
    expect(one(two, "Job", "big-ingest").inputs.executionClass).toBeUndefined();
    expect(one(two, "Job", "small-curate").inputs).toMatchObject({ numberOfWorkers: 3, executionClass: "STANDARD" });
    expect(["big", "small"].map((name) => settingsOf(two, `${name}-ingest`).origin.host)).toEqual([
      "other.test",
      "sftp.partner.test",
    ]);
  });

  test("the Japanese analyser goes only to feeds that may need it", async () => {
    const languages = ["en", "ja", "auto"];
    const three = await declared({ feeds: languages.map((language) => fullFeed(language, { language })) });
    const wheels = (name: string) =>
      one(three, "Job", `${name}-enrich`).inputs.defaultArguments["--additional-python-modules"];
    expect(languages.map((name) => wheels(name).includes("japanese"))).toEqual([false, true, true]);
  });

  test("a stack's engine overrides the feed's, with its caps and a reference to its key", async () => {
    const azure = { endpoint: "https://acme.cognitiveservices.azure.com", key: "k" };
    const paid = await declared({ text: { engine: "azure", maxDollarsPerRun: "2.5", requestsPerSecond: 4, azure } });
    expect(settingsOf(paid, "enrich").engine).toEqual({
      name: "azure",
      maxDollarsPerRun: 2.5,
      requestsPerSecond: 4,
      azure: { endpoint: azure.endpoint, key: { store: "ssm", name: "/headwater/headwater-dev/notes/azure-key" } },
    });
  });
});

test("the crawlers fill databases of their own, from outside the warehouse", () => {
  const lake = `s3://${stack.outputs.bucket}`;
  expect(ofType(stack, "Crawler").map(({ inputs }) => [inputs.databaseName, inputs.s3Targets])).toEqual([
    ["headwater_dev_exports_notes", [{ path: `${lake}/exports/notes/all/` }]],
    ["headwater_dev_raw_notes", [{ path: `${lake}/landing/notes/` }]],
  ]);
});

describe("a crawler reads quoted CSV", () => {
  const classifierOf = async (crawler: string, settings: object) => {
    const crawled = await declared({ feeds: [{ ...fullFeed("notes"), ...settings }] });
    const [name] = one(crawled, "Crawler", crawler).inputs.classifiers ?? [];
    return name && ofType(crawled, "Classifier").find(({ inputs }) => inputs.name === name).inputs.csvClassifier;
  };
  const usual = { delimiter: ",", quoteSymbol: '"', containsHeader: "PRESENT" };

  test.each([
    ["raw-crawler", {}, usual],
    [
      "raw-crawler",
      { format: { separator: "tab", quote: "'", header: false } },
      { delimiter: "\t", quoteSymbol: "'", containsHeader: "ABSENT", headers: ["id", "body"] },
    ],
    ["export-crawler", { format: { separator: ";" }, exports: { all: { format: "csv" } } }, usual],
  ])("%s, with %j", async (crawler, settings, dialect) => {
    const expected = { serde: "OpenCSVSerDe", customDatatypes: ["STRING"], ...dialect };
    expect(await classifierOf(crawler, settings)).toMatchObject(expected);
  });

  test.each([
    ["raw-crawler", { format: { quote: "none" } }],
    ["raw-crawler", { source: { path: "/out", include: ["*.jsonl.gz", "*.parquet"] } }],
    ["export-crawler", {}],
  ])("but not %s, with %j", async (crawler, settings) => {
    expect(await classifierOf(crawler, settings)).toBeUndefined();
  });
});

test("a failed or timed-out job and a failed crawler reach the topic and its subscribers", async () => {
  const alerting = await declared({ alerts: { emails: ["ops@acme.test"] } });
  const detail = (kind: string) => JSON.parse(one(alerting, "EventRule", `${kind}-failed`).inputs.eventPattern).detail;
  expect(detail("job")).toEqual({
    jobName: expect.arrayContaining(names(alerting, "Job")),
    state: ["FAILED", "TIMEOUT"],
  });
  expect(detail("crawler")).toEqual({
    crawlerName: expect.arrayContaining(names(alerting, "Crawler")),
    state: ["Failed"],
  });
  const topic = alerting.outputs.alertTopic;
  expect(ofType(alerting, "EventTarget").map(({ inputs }) => inputs.arn)).toEqual([topic, topic]);
  expect(one(alerting, "TopicSubscription").inputs).toEqual({ topic, protocol: "email", endpoint: "ops@acme.test" });
  const { Statement } = JSON.parse(one(alerting, "TopicPolicy").inputs.policy);
  expect(Statement.map(({ Principal }) => Principal.Service)).toEqual([
    "events.amazonaws.com",
    "cloudwatch.amazonaws.com",
  ]);
});

test("Glue's own metrics, which are billed, are sent on request", async () => {
  const { defaultArguments } = one(await declared({ sparkMetrics: true }), "Job", "curate").inputs;
  expect(defaultArguments["--enable-metrics"]).toBe("true");
});

test("a scheduled feed that has missed a run raises an alarm, where an alarm can look back far enough", async () => {
  expect(one(stack, "MetricAlarm", "missed-run").inputs).toMatchObject({
    metricName: "FilesLanded",
    dimensions: { Stack: "dev", Feed: "notes" },
    period: 3600,
    evaluationPeriods: 24 + 3 * 2, // A day, and three jobs' timeouts.
    treatMissingData: "breaching",
    alarmActions: [stack.outputs.alertTopic],
  });
  const overrides = { weekly: { schedule: "cron(0 0 ? * MON *)" } };
  expect(ofType(await declared({ feeds: [feed("manual"), feed("weekly")], overrides }), "MetricAlarm")).toEqual([]);
});

describe("the network", () => {
  test("is absent by default", () => {
    expect([...ofType(stack, "Connection"), ...ofType(stack, "SecurityGroup"), ...ofType(stack, "Vpc")]).toEqual([]);
  });

  test("a new VPC has NAT on a fixed address and an S3 endpoint, and only ingest joins it", async () => {
    const vpc = await declared({ network: { mode: "new" } });
    expect(one(vpc, "Vpc").inputs).toMatchObject({
      natGateways: { strategy: "Single", elasticIpAllocationIds: ["eipalloc-new"] },
      availabilityZoneNames: ["us-east-1a"],
      enableDnsSupport: true,
      enableDnsHostnames: true,
    });
    expect(vpc.outputs.egressAddress).toBe("203.0.113.1");
    expect(one(vpc, "VpcEndpoint").inputs).toMatchObject({
      serviceName: "com.amazonaws.us-east-1.s3",
      routeTableIds: ["rtb-new"],
    });
    expect(ofType(vpc, "Job").map(({ inputs }) => inputs.connections)).toEqual([
      undefined,
      undefined,
      ["headwater-dev-private"],
    ]);
    const itself = expect.objectContaining({ protocol: "tcp", fromPort: 0, toPort: 65535, self: true });
    expect(one(vpc, "SecurityGroup").inputs).toMatchObject({
      ingress: [itself],
      egress: expect.arrayContaining([itself]),
    });
  });

  test("existing subnets each get a connection in their zone", async () => {
    const vpc = await declared({ network: { mode: "existing", subnetIds: ["subnet-a", "subnet-b"] } });
    expect(ofType(vpc, "Vpc")).toEqual([]);
    expect(one(vpc, "Connection", "subnet-b").inputs.physicalConnectionRequirements).toEqual({
      subnetId: "subnet-b",
      availabilityZone: "us-east-1a",
      securityGroupIdLists: ["headwater-dev-ingest"],
    });
    expect(one(vpc, "Job", "ingest").inputs.connections).toEqual(["headwater-dev-subnet-a", "headwater-dev-subnet-b"]);
  });
});
