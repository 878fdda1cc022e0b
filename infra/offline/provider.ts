/** What AWS would answer, as far as the program reads it. */

export const ACCOUNT = "123456789012";

type Inputs = Record<string, unknown>;

/** By type: the service, and the resource part of its ARN, where `{input}` stands for that input. */
const ARNS: Record<string, [service: string, resource: string]> = {
  "athena/workgroup": ["athena", "workgroup/{name}"],
  "cloudwatch/eventRule": ["events", "rule/{name}"],
  "cloudwatch/logGroup": ["logs", "log-group:{name}"],
  "cloudwatch/metricAlarm": ["cloudwatch", "alarm:{name}"],
  "glue/catalogDatabase": ["glue", "database/{name}"],
  "glue/catalogTable": ["glue", "table/{databaseName}/{name}"],
  "kinesis/firehoseDeliveryStream": ["firehose", "deliverystream/{name}"],
  "lambda/function": ["lambda", "function:{name}"],
  "quicksight/dataSet": ["quicksight", "dataset/{dataSetId}"],
  "quicksight/dataSource": ["quicksight", "datasource/{dataSourceId}"],
  "scheduler/schedule": ["scheduler", "schedule/{groupName}/{name}"],
  "scheduler/scheduleGroup": ["scheduler", "schedule-group/{name}"],
  "sns/topic": ["sns", "{name}"],
  "sqs/queue": ["sqs", "{name}"],
  "ssm/parameter": ["ssm", "parameter{name}"],
};

const partitionOf = (region: string): string =>
  region.startsWith("cn-") ? "aws-cn" : region.startsWith("us-gov-") ? "aws-us-gov" : "aws";

function arnFor(kind: string, inputs: Inputs, region: string): string {
  const start = `arn:${partitionOf(region)}`;
  if (kind === "s3/bucket") return `${start}:s3:::${inputs.bucket}`;
  if (kind === "iam/role") return `${start}:iam::${ACCOUNT}:role/${inputs.name}`;
  const [service, resource] = ARNS[kind] ?? kind.replace("/", " ").concat("/{name}").split(" ");
  const path = resource?.replace(/\{(\w+)\}/g, (_, input) => String(inputs[input] ?? "default"));
  return `${start}:${service}:${region}:${ACCOUNT}:${path}`;
}

/** A resource's state once created. */
export function stateOf(type: string, name: string, inputs: Inputs, region: string): Inputs & { id: string } {
  const kind = type.split(":")[1] ?? "";
  const id = String(kind === "s3/bucket" ? inputs.bucket : (inputs.name ?? name));
  const computed: Record<string, Inputs> = {
    "awsx:ec2:Vpc": { vpcId: "vpc-new", privateSubnetIds: ["subnet-new"], routeTables: [{ id: "rtb-new" }] },
    "aws:ec2/eip:Eip": { publicIp: "203.0.113.1", allocationId: "eipalloc-new" },
    "aws:ssm/parameter:Parameter": { version: 1 },
    "aws:s3/bucket:Bucket": { bucketRegionalDomainName: `${id}.s3.${region}.amazonaws.com` },
  };
  return { name, ...inputs, id, arn: arnFor(kind, { name, ...inputs }, region), ...computed[type] };
}

/** The result of a provider's function. */
export function answerTo(token: string, inputs: Inputs, region: string): Inputs {
  const answers: Record<string, Inputs> = {
    getAvailabilityZones: { names: [`${region}a`, `${region}b`] },
    getCallerIdentity: { accountId: ACCOUNT },
    getPartition: { partition: partitionOf(region), dnsSuffix: "amazonaws.com" },
    getRegion: { region, name: region },
    getSubnet: { vpcId: "vpc-of-subnet", availabilityZone: `${region}a` },
  };
  return { ...inputs, ...answers[token.split(":").at(-1) ?? ""] };
}
