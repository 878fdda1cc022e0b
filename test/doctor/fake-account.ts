import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

export const ACCOUNT = "210987654321";

/** An error as AWS names it. */
export class Refusal {
  constructor(
    readonly code: string,
    readonly message = `The fake says ${code}`,
    readonly status = 400,
    readonly headers = {},
  ) {}
}

/** The body of a reply: an object for a JSON service, or the XML inside the root element. */
type Reply = object | string | Refusal;
// biome-ignore lint/suspicious/noExplicitAny: each call has an input of its own
export type Answers = Record<string, Reply | ((input: any, region: string) => Reply)>;

const QUICKSIGHT_PATHS: [RegExp, string][] = [
  [/^\/account\/\d+$/, "DescribeAccountSubscription"],
  [/\/users\/(.+)$/, "DescribeUser"],
  [/\/groups\/(.+)$/, "DescribeGroup"],
  [/\/data-sets\/([^/]+)\/ingestions$/, "ListIngestions"],
];

/** A request as the permission that it needs, and its input. */
function callOf(service: string, request: IncomingMessage, body: string): { action: string; input: object } {
  const { pathname, search } = new URL(request.url, "http://127.0.0.1");
  const target = String(request.headers["x-amz-target"] ?? "").split(".")[1];
  if (target) return { action: target, input: JSON.parse(body) };
  if (service === "s3") {
    const action = search.includes("encryption") ? "GetEncryptionConfiguration" : "ListBucket";
    return { action, input: { Bucket: pathname.split("/")[1] } };
  }
  if (service === "lakeformation") return { action: pathname.slice(1), input: {} };
  if (service === "quicksight") {
    const [path, action] = QUICKSIGHT_PATHS.find(([pattern]) => pattern.test(pathname));
    return { action, input: { name: decodeURIComponent(path.exec(pathname)[1] ?? "") } };
  }
  const { Action, ...input } = Object.fromEntries(new URLSearchParams(body));
  return { action: Action, input };
}

function xmlOf(service: string, action: string, reply: Reply): string {
  if (reply instanceof Refusal) {
    const error = `<Error><Code>${reply.code}</Code><Message>${reply.message}</Message></Error>`;
    if (service === "s3") return error;
    return service === "ec2"
      ? `<Response><Errors>${error}</Errors></Response>`
      : `<ErrorResponse>${error}</ErrorResponse>`;
  }
  if (service === "s3") return String(reply);
  const result = service === "ec2" ? reply : `<${action}Result>${reply}</${action}Result>`;
  return `<${action}Response>${result}</${action}Response>`;
}

/** All of an account's services at one loopback address, in their own wire formats. It answers what `answers` lists. */
export async function startAccount() {
  const account = { url: "", answers: {} as Answers, calls: [], close: () => {} };
  const server = createServer(async (request, response) => {
    const [, region, service] = /Credential=[^/]+\/\d+\/([^/]+)\/([^/]+)/.exec(request.headers.authorization);
    const { action, input } = callOf(service, request, await text(request));
    const permission = `${service}:${action}`;
    account.calls.push({ permission, input, region });
    const answer = account.answers[permission] ?? new Refusal("UnknownOperation", permission);
    const reply = typeof answer === "function" ? answer(input, region) : answer;
    const refusal = reply instanceof Refusal ? reply : undefined;
    if (["s3", "ec2", "sts", "cloudformation"].includes(service)) {
      response.writeHead(refusal?.status ?? 200, { "content-type": "text/xml", ...refusal?.headers });
      response.end(xmlOf(service, action, reply));
    } else {
      response.writeHead(refusal?.status ?? 200, refusal && { "x-amzn-errortype": refusal.code });
      response.end(JSON.stringify(refusal ? { Message: refusal.message } : reply));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  account.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  account.close = () => server.close().closeAllConnections();
  return account;
}

/** EC2's form of a list. */
export const items = (name: string, each: string[]) =>
  `<${name}>${each.map((xml) => `<item>${xml}</item>`).join("")}</${name}>`;

export const zone = (name: string, optIn = "opt-in-not-required", state = "available") =>
  `<zoneName>${name}</zoneName><zoneState>${state}</zoneState><optInStatus>${optIn}</optInStatus>`;

export const encryptedWith = (key: string) =>
  `<ServerSideEncryptionConfiguration><Rule><ApplyServerSideEncryptionByDefault><SSEAlgorithm>aws:kms</SSEAlgorithm>
  <KMSMasterKeyID>${key}</KMSMasterKeyID></ApplyServerSideEncryptionByDefault></Rule></ServerSideEncryptionConfiguration>`;

export const keyArn = (id: string) => `arn:aws:kms:eu-west-1:${ACCOUNT}:key/${id}`;

const IAM_ONLY = [{ Principal: { DataLakePrincipalIdentifier: "IAM_ALLOWED_PRINCIPALS" }, Permissions: ["ALL"] }];

/** An account in eu-west-1 with QuickSight, default settings, and nothing of Headwater's. */
export const EMPTY_ACCOUNT: Answers = {
  "sts:GetCallerIdentity": `<Account>${ACCOUNT}</Account><Arn>arn:aws:sts::${ACCOUNT}:assumed-role/deployer/me</Arn>`,
  "athena:GetWorkGroup": new Refusal("InvalidRequestException", "WorkGroup hw is not found."),
  "ec2:DescribeAddresses": items("addressesSet", []),
  "ec2:DescribeAvailabilityZones": items("availabilityZoneInfo", [zone("eu-west-1a"), zone("eu-west-1b")]),
  "ec2:DescribeVpcs": items("vpcSet", ["<vpcId>vpc-default</vpcId>"]),
  "glue:GetDatabase": new Refusal("EntityNotFoundException"),
  "glue:GetDataCatalogEncryptionSettings": {
    DataCatalogEncryptionSettings: { EncryptionAtRest: { CatalogEncryptionMode: "DISABLED" } },
  },
  "glue:GetJobs": { Jobs: [{ GlueVersion: "6.0" }] },
  "kms:DescribeKey": ({ KeyId }) => ({
    KeyMetadata: {
      Arn: keyArn(KeyId.split("/").at(-1)),
      KeyManager: KeyId.endsWith("managed") ? "AWS" : "CUSTOMER",
      KeySpec: "SYMMETRIC_DEFAULT",
      KeyState: "Enabled",
    },
  }),
  "lakeformation:GetDataLakeSettings": {
    DataLakeSettings: { CreateDatabaseDefaultPermissions: IAM_ONLY, CreateTableDefaultPermissions: IAM_ONLY },
  },
  "quicksight:DescribeAccountSubscription": {
    AccountInfo: { Edition: "ENTERPRISE", AccountSubscriptionStatus: "ACCOUNT_CREATED" },
  },
  "quicksight:DescribeGroup": { Group: {} },
  "quicksight:DescribeUser": { User: { Role: "AUTHOR" } },
  "s3:GetEncryptionConfiguration": "<ServerSideEncryptionConfiguration/>",
  "s3:ListBucket": new Refusal("NotFound", "", 404),
  "servicequotas:GetAWSDefaultServiceQuota": { Quota: { Value: 5 } },
  "servicequotas:GetServiceQuota": ({ ServiceCode }) =>
    ServiceCode === "vpc" ? new Refusal("NoSuchResourceException") : { Quota: { Value: 100 } },
};
