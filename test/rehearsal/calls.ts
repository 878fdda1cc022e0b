import type { Evaluation } from "../../infra/offline/evaluate";
import { ACCOUNT } from "../../infra/offline/provider";
import type { Call } from "../infra/iam";
import { ofType } from "../infra/support";

/** Which permissions AWS asks of a request, after its Service Authorization Reference. */

export const REGION = "eu-west-1";
export const arn = (service: string, resource: string) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;

export interface Request {
  /** As in the signature. */
  service: string;
  method: string;
  url: URL;
  body: Buffer;
  /** The operation and its parameters, except for S3 and QuickSight, which have them in the address. */
  operation: string;
  // biome-ignore lint/suspicious/noExplicitAny: whatever the client sent
  input: any;
}

export function callsOf(request: Request, stack: Evaluation): Call[] {
  const calls = SERVICES[request.service]?.(request, stack);
  if (calls?.length) return calls;
  throw new Error(`calls.ts does not know ${request.service} ${request.operation} ${request.method} ${request.url}`);
}

/** What a service asks of a customer key in its caller's name. */
export function keyCalls(service: string, key: string | undefined, ...actions: string[]): Call[] {
  const context = { "kms:ViaService": `${service}.${REGION}.amazonaws.com` };
  return key ? actions.map((action) => ({ action: `kms:${action}`, resource: key, context })) : [];
}

const declared = (stack: Evaluation, type: string, field: string, value: string) =>
  ofType(stack, type).find(({ inputs }) => inputs[field] === value)?.inputs;

const SERVICES: Record<string, (request: Request, stack: Evaluation) => Call[]> = {
  s3,
  glue,
  ssm: ({ operation, input }, stack) => [
    { action: `ssm:${operation}`, resource: arn("ssm", `parameter${input.Name}`) },
    ...keyCalls("ssm", declared(stack, "Parameter", "name", input.Name)?.keyId, "Decrypt"),
  ],
  sns: ({ operation, input }, stack) => {
    const topic = declared(stack, "Topic", "name", input.TopicArn.split(":").at(-1));
    const keyUse = keyCalls("sns", topic?.kmsMasterKeyId, "GenerateDataKey", "Decrypt");
    return [{ action: `sns:${operation}`, resource: input.TopicArn }, ...keyUse];
  },
  monitoring: ({ operation, input }) => [
    { action: `cloudwatch:${operation}`, resource: "*", context: { "cloudwatch:namespace": input.Namespace } },
  ],
  comprehend: ({ operation }) => [{ action: `comprehend:${operation}`, resource: "*" }],
  firehose: ({ operation, input }) => [
    { action: `firehose:${operation}`, resource: arn("firehose", `deliverystream/${input.DeliveryStreamName}`) },
  ],
  textract: ({ operation }) => [{ action: `textract:${operation}`, resource: "*" }],
  quicksight: ({ method, url }) => {
    const [, , , , dataSet, , ingestion] = url.pathname.split("/");
    if (!ingestion) return [{ action: `quicksight:List${dataSet ? "Ingestions" : "DataSets"}`, resource: "*" }];
    const action = `quicksight:${method === "PUT" ? "Create" : "Describe"}Ingestion`;
    return [{ action, resource: arn("quicksight", `dataset/${dataSet}/ingestion/${ingestion}`) }];
  },
};

function s3({ method, url, body }: Request, stack: Evaluation): Call[] {
  const [, bucket, ...parts] = decodeURIComponent(url.pathname).split("/");
  const key = parts.join("/");
  const on = (action: string, name = key) => ({ action: `s3:${action}`, resource: `arn:aws:s3:::${bucket}/${name}` });
  const query = url.searchParams;
  if (query.has("delete")) {
    const objects = [...String(body).matchAll(/<Key>(.*?)<\/Key>(<VersionId>)?/g)];
    return objects.map(([, name, version]) => on(version ? "DeleteObjectVersion" : "DeleteObject", name));
  }
  if (query.has("versions"))
    return [{ ...listing(bucket, query.get("prefix") ?? ""), action: "s3:ListBucketVersions" }];
  if (!key) return query.has("list-type") ? [listing(bucket, query.get("prefix") ?? "")] : [];

  const encryption = declared(stack, "BucketServerSideEncryptionConfiguration", "bucket", bucket);
  const bucketKey = encryption?.rules[0].applyServerSideEncryptionByDefault.kmsMasterKeyId;
  const isMultipart = query.has("uploadId") || query.has("uploads");
  if (method === "DELETE" && query.has("versionId")) return [on("DeleteObjectVersion")];
  if (method === "DELETE") return [on(isMultipart ? "AbortMultipartUpload" : "DeleteObject")];
  if (method === "GET" || method === "HEAD") return [on("GetObject"), ...keyCalls("s3", bucketKey, "Decrypt")];
  return [on("PutObject"), ...keyCalls("s3", bucketKey, "GenerateDataKey", ...(isMultipart ? ["Decrypt"] : []))];
}

export const listing = (bucket: string, prefix: string): Call => ({
  action: "s3:ListBucket",
  resource: `arn:aws:s3:::${bucket}`,
  context: { "s3:prefix": prefix },
});

function glue({ operation, input }: Request): Call[] {
  const action = `glue:${operation}`;
  if (operation === "GetJobBookmark") return [{ action, resource: "*" }];
  return gluePaths(operation, input).map((path) => ({ action, resource: arn("glue", path) }));
}

/** An action on a table takes permission on its database and on the catalog too. */
function gluePaths(operation: string, input: Request["input"]): string[] {
  if (operation.includes("Workflow")) return [`workflow/${input.Name}`];
  if (input.JobName) return [`job/${input.JobName}`];
  if (input.CrawlerNames) return input.CrawlerNames.map((name) => `crawler/${name}`);
  if (operation.endsWith("Database")) return ["catalog", `database/${input.Name}`];
  const table = input.TableName ?? input.TableInput?.Name ?? input.Name ?? "*";
  return ["catalog", `database/${input.DatabaseName}`, `table/${input.DatabaseName}/${table}`];
}
