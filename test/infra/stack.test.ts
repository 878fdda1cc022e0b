import { resolveFeed } from "../../spec/feed/load";
import { resolveStack } from "../../spec/stack/resolve";
import { cron, longestGapMinutes, runsADay, runsAMonth } from "../../spec/stack/schedule";

const sftp = { host: "a.test", user: "u", hostKey: "ssh-ed25519 AAAA", password: "hush" };
const notes = resolveFeed({
  name: "notes",
  source: { path: "/n" },
  columns: { body: "string" },
  text: { column: "body" },
});
const principals = ["arn:aws:quicksight:us-east-1:123456789012:user/default/ann"];
const resolve = (input: object, region = "us-east-1") =>
  resolveStack({ sftp, ...input }, [notes], { name: "dev", region, allowExamples: false });

test.each([
  [{ wokers: 2 }, "stack dev: wokers: unknown key. Did you mean workers?"],
  [{ workers: 1 }, "workers: found 1. Use at least 2."],
  [{ schedule: "0 2 * * *" }, "Use cron(minute hour day month weekday year)"],
  [{ schedule: "cron(*/2 * * * ? *)" }, "Leave at least 5 minutes"],
  [{ flex: true, workerType: "G.4X" }, "Use G.1X or G.2X"],
  [{ overrides: { note: {} } }, "overrides.note: no such feed. Did you mean notes?"],
  [{ sftp: undefined }, "sftp.hostKey: it is not set. Run: pulumi config set --path 'sftp.hostKey' VALUE"],
  [{ sftp: { ...sftp, hostKey: "SHA256:abc" } }, "Use the line that headwater doctor or ssh-keyscan prints"],
  [{ decryption: { pgpKey: "k".repeat(8193) } }, "decryption.pgpKey: it has 8193 bytes, and an SSM parameter holds"],
  [{ overrides: { notes: { sftp: { password: "a{{b}}" } } } }, "notes.sftp.password: SSM refuses a value with {{"],
  [{ sftp: { ...sftp, password: { arn: "acme" } } }, "Use the ARN of an SSM parameter or a Secrets Manager secret"],
  [{ network: { mode: "new", zone: "us-east-1-atl-1a" } }, "and no Local Zone"],
  [{ network: { mode: "new", zone: "eu-west-1a" } }, "eu-west-1a is not in us-east-1"],
  [{ network: { zone: "us-east-1a" } }, "Name a zone only with `mode: new`"],
  [{ lakeFormation: { readers: ["ann"] } }, "Use a role's or user's ARN"],
  [{ overrides: { notes: { sftp: { host: "b.test" } } } }, "overrides.notes.sftp.privateKey: it is not set"],
  [{ network: { mode: "existing" } }, "List private subnets"],
  [{ network: { subnetIds: ["subnet-a"] } }, "List private subnets"],
  [{ network: { mode: "new", cidr: "10.0.0.0/8" } }, "Use a range from /16 to /24"],
  [{ kmsKey: "alias/lake" }, "Use a KMS key's ARN"],
  [{ logRetentionDays: 10 }, "logRetentionDays: found 10"],
  [{ text: { engine: "azure" } }, "pulumi config set --secret --path 'text.azure.key' VALUE"],
  [{ quicksight: { readers: principals } }, "quicksight.principals[0]: it is not set"],
  [{ schedule: "cron(0 * * * ? *)", quicksight: { principals, edition: "standard" } }, "25 times a day"],
  [{ alerts: { emails: ["me@example.com"] } }, "alerts.emails[0]: it is still an example"],
])("%j is refused", (input, message) => {
  expect(() => resolve(input)).toThrow(message);
});

test("Comprehend is refused in a region that lacks it", () => {
  expect(resolve({ text: { engine: "comprehend" } }).feeds[0].engine).toEqual({
    name: "comprehend",
    maxDollarsPerRun: 25,
  });
  expect(() => resolve({ text: { engine: "comprehend" } }, "eu-north-1")).toThrow("which eu-north-1 lacks");
});

test.each([
  [{ sftp: [{ password: "hush" }] }],
  [{ overrides: [{ sftp }] }],
  [{ sftp: { ...sftp, password: ["hush"] } }],
  [{ sftp: "sftp://u:hush@a.test" }],
  [{ sftp: { ...sftp, host: "u:hush@a.test" } }],
])("the message about %j does not quote the secret", (input) => {
  expect(() => resolve(input)).toThrow(/^stack dev: (?![\s\S]*hush)/);
});

test("a feed's own key replaces the stack's password", () => {
  const [{ source }] = resolve({ overrides: { notes: { sftp: { user: "v", privateKey: "k" } } } }).feeds;
  expect(source).toEqual({
    kind: "sftp",
    host: "a.test",
    port: 22,
    user: "v",
    hostKey: sftp.hostKey,
    credential: { value: "k" },
  });
});

test.each([
  ["cron(0 2 * * ? *)", 1, 30.4],
  ["cron(0/15 8-17 ? * MON-FRI *)", 40, 869],
  ["cron(0,30 22-2 * * ? *)", 10, 304.2],
  ["cron(0 */6 1 * ? *)", 4, 4],
  ["cron(0 0 L JAN,JUL ? *)", 1, 0.2],
  ["cron(0 0 ? * 2#1 *)", 1, 1],
])("%s runs %d times a day and %d a month", (schedule, daily, monthly) => {
  expect(cron.parse(schedule)).toBe(schedule);
  expect(runsADay(schedule)).toBe(daily);
  expect(runsAMonth(schedule)).toBeCloseTo(monthly, 1);
});

test.each([
  "cron(0 2 * * * *)",
  "cron(0 2 ? * ? *)",
  "cron(60 2 * * ? *)",
  "cron(0 2 ? * 0 *)",
  "cron(0 2 * * ?)",
  "cron(0 2 * * ? soon)",
  "rate(1 day)",
])("%s is no schedule", (schedule) => expect(cron.safeParse(schedule).success).toBe(false));

test.each([
  ["cron(0 2 * * ? *)", 24],
  ["cron(0/15 * * * ? *)", 0.25],
  ["cron(0 1,23 * * ? *)", 22],
  ["cron(0 8-17 ? * MON-FRI *)", 63],
  ["cron(0 0 2/2 * ? *)", 72],
  ["cron(0 0 ? * L *)", 168],
  ["cron(0 0 * JAN-NOV ? *)", 768],
  ["cron(0 0 L * ? *)", Number.POSITIVE_INFINITY],
  ["manual", Number.POSITIVE_INFINITY],
])("%s waits at most %d hours", (schedule, hours) => expect(longestGapMinutes(schedule) / 60).toBe(hours));
