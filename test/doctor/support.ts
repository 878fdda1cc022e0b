// Runs `headwater doctor --stack` in this process, against a fake account.
import { main } from "../../cli/main";
import { ofType, SFTP } from "../infra/support";
import { workspace } from "../workspace";
import {
  ACCOUNT,
  type Answers,
  EMPTY_ACCOUNT,
  encryptedWith,
  items,
  keyArn,
  Refusal,
  startAccount,
} from "./fake-account";

jest.mock("node:timers/promises", () => ({ setTimeout: async () => {} }));
jest.mock("../../cli/doctor/machine", () => ({ checkMachine: () => [] }));

// The real component under the real mocks, once for each configuration.
const mockEvaluations = new Map();
jest.mock("../../cli/stack/program", () => ({
  evaluateStack(files) {
    const { Headwater, stackConfig } = require("../../infra");
    const views = { total: { columns: { n: "bigint" }, sql: "SELECT count(id) AS n FROM sales" } };
    const feeds = [
      { name: "sales", source: { path: "/out" }, columns: { id: "bigint" }, views },
      { name: "clicks", source: { path: "s3://partner/clicks" }, columns: { id: "bigint" } },
      ...(files.config["hw:streamSchedule"]
        ? [{ name: "posts", source: { stream: "firehose" }, columns: { id: "bigint" }, key: ["id"] }]
        : []),
    ];
    const key = JSON.stringify(files.config);
    const program = () => new Headwater("lake", { feeds, ...stackConfig() }).outputs;
    if (!mockEvaluations.has(key))
      mockEvaluations.set(key, require("../../infra/offline/evaluate").evaluate(program, files));
    mockEvaluations.set("latest", mockEvaluations.get(key));
    return mockEvaluations.get(key);
  },
}));

const { folder, write } = workspace();
const principal = (name: string, region = "eu-west-1") => `arn:aws:quicksight:${region}:${ACCOUNT}:${name}`;
export const OWNER = principal("user/default/Admin/owner");
export const READERS = principal("group/default/ventes-été");
const SECRET = `arn:aws:secretsmanager:eu-west-1:${ACCOUNT}:secret:partner`;
const PARAMETER = `arn:aws:ssm:eu-west-1:${ACCOUNT}:parameter/phrase`;
export const LAKE = `hw-lake-${ACCOUNT}-eu-west-1`;

/** A stack that makes all that it can. */
export const NEW = { kmsKey: true, network: { mode: "new" }, quicksight: { principals: [OWNER], readers: [READERS] } };
/** A stack that brings all that it can. */
export const EXISTING = {
  bucket: "ours",
  kmsKey: keyArn("lake"),
  catalogKmsKey: keyArn("catalog"),
  lakeFormation: true,
  network: { mode: "existing", subnetIds: ["subnet-a", "subnet-b"] },
  sftp: { ...SFTP, privateKey: SECRET, passphrase: PARAMETER },
};
export const ADOPTING = {
  ...NEW,
  adopt: { bucket: LAKE, database: `${ACCOUNT}:hw`, key: "old", address: "eipalloc-1" },
  network: { mode: "new", zone: "eu-west-1b" },
};
export const ELSEWHERE = {
  quicksight: { principals: [principal("user/default/owner", "us-east-1")], edition: "standard" },
};

export const subnet = (id: string, vpc = "vpc-1", free = 9) =>
  items("subnetSet", [
    `<subnetId>${id}</subnetId><vpcId>${vpc}</vpcId><availableIpAddressCount>${free}</availableIpAddressCount>`,
  ]);
const routeTable = (association: string, target: string) =>
  items("associationSet", [association]) +
  items("routeSet", [`<destinationCidrBlock>0.0.0.0/0</destinationCidrBlock>${target}`]);
const NAT = routeTable("<main>true</main>", "<natGatewayId>nat-1</natGatewayId>");
export const routedBy = (target: string) =>
  items("routeTableSet", [NAT, routeTable("<subnetId>subnet-b</subnetId>", target)]);
const ADMIN = { DataLakePrincipalIdentifier: `arn:aws:iam::${ACCOUNT}:role/team/deployer` };

/** All that either stack expects to find. */
const READY: Answers = {
  ...EMPTY_ACCOUNT,
  "s3:ListBucket": ({ Bucket }) => (Bucket === LAKE ? new Refusal("NotFound", "", 404) : ""),
  "ec2:DescribeSubnets": (input) => subnet(input["SubnetId.1"]),
  "ec2:DescribeRouteTables": items("routeTableSet", [NAT]),
  "ec2:DescribeVpcAttribute": ({ Attribute }) => `<${Attribute}><value>true</value></${Attribute}>`,
  "secretsmanager:DescribeSecret": { Name: "partner" },
  "ssm:DescribeParameters": ({ NextToken }) =>
    NextToken ? { Parameters: [{ Name: "phrase", KeyId: "alias/aws/ssm" }] } : { Parameters: [], NextToken: "more" },
};
export const GUARDED = { "lakeformation:GetDataLakeSettings": { DataLakeSettings: { DataLakeAdmins: [ADMIN] } } };
export const LEFT_BEHIND: Answers = {
  "s3:ListBucket": "",
  "s3:GetEncryptionConfiguration": ({ Bucket }) => encryptedWith(keyArn(Bucket === LAKE ? "old" : "managed")),
  "glue:GetDatabase": { Database: {} },
  "ec2:DescribeAddresses": items("addressesSet", [
    "<allocationId>eipalloc-1</allocationId><publicIp>203.0.113.7</publicIp>",
  ]),
};

export let account: Awaited<ReturnType<typeof startAccount>>;
const start = process.cwd();

beforeAll(async () => {
  account = await startAccount();
  Object.assign(process.env, { AWS_ENDPOINT_URL: account.url, AWS_MAX_ATTEMPTS: "1" });
  write("Pulumi.yaml", "name: hw");
  process.chdir(folder);
  jest.spyOn(console, "warn").mockImplementation();
});

afterAll(() => {
  process.chdir(start);
  account.close();
});

export async function run(settings: object, answers: Answers, ...args: string[]) {
  const config = { "aws:region": "eu-west-1", prefix: "hw", sftp: SFTP, ...settings };
  write("Pulumi.prod.yaml", JSON.stringify({ config }));
  account.answers = { ...READY, ...(settings === EXISTING && GUARDED), ...answers };
  account.calls.length = 0;
  const spies = [process.stdout, process.stderr].map((stream) => jest.spyOn(stream, "write").mockReturnValue(true));
  try {
    const status = await main(["doctor", "--stack", "prod", ...args]);
    const [output, errors] = spies.map((spy) => spy.mock.calls.map(([text]) => text).join(""));
    return { status, output: output || errors };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

/** The findings that are not ok, as `status subject: text remedy`. The exit status has to agree with them. */
export async function troubles(settings: object, answers: Answers = {}, ...args: string[]): Promise<string[]> {
  const { status, output } = await run(settings, answers, "--json", ...args);
  const found = JSON.parse(output).findings.filter((finding) => finding.status !== "ok");
  expect(status).toBe(found.some((finding) => finding.status === "failed") ? 1 : 0);
  return found.map((each) => `${each.status} ${each.subject}: ${each.text} ${each.remedy}`);
}

export const like = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

/** The views that a stack with these settings declares. */
export async function declaredViews(settings: object) {
  await run(settings, {});
  return ofType(await mockEvaluations.get("latest"), "CatalogTable");
}
