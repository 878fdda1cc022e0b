import { faultsAgainst } from "./api-models";
import { declared, feed, fullFeed, ofType, one, PRINCIPAL, type Resource } from "./support";

type Request = [service: string, shape: string, renames?: Record<string, string | null>];

const NO_TAGS = { tags: null };
const bucketSetting = (shape: string, renames = {}): Request => ["s3", shape, { bucket: null, ...renames }];

/** The request that the provider makes of each type of resource. */
const REQUESTS: Record<string, Request> = {
  "athena/workgroup": ["athena", "CreateWorkGroupInput", { forceDestroy: null, kmsKeyArn: "KmsKey" }],
  "cloudformation/stack": ["cloudformation", "CreateStackInput", { name: "StackName" }],
  "cloudwatch/eventRule": ["events", "PutRuleRequest"],
  "cloudwatch/eventTarget": ["events", "Target", { rule: null, targetId: "Id", inputPaths: "InputPathsMap" }],
  "cloudwatch/logGroup": ["logs", "CreateLogGroupRequest", { name: "logGroupName", retentionInDays: null }],
  "cloudwatch/logStream": ["logs", "CreateLogStreamRequest", { name: "logStreamName" }],
  "cloudwatch/metricAlarm": ["cloudwatch", "PutMetricAlarmInput", { name: "AlarmName", Key: "Key", dimensions: null }],
  "ec2/eip": ["ec2", "AllocateAddressRequest", NO_TAGS],
  "ec2/securityGroup": [
    "ec2",
    "CreateSecurityGroupRequest",
    { name: "GroupName", ingress: null, egress: null, ...NO_TAGS },
  ],
  "ec2/vpcEndpoint": ["ec2", "CreateVpcEndpointRequest", NO_TAGS],
  "glue/catalogDatabase": ["glue", "DatabaseInput", NO_TAGS],
  "glue/catalogTable": ["glue", "TableInput", { databaseName: null }],
  "glue/classifier": ["glue", "CreateClassifierRequest", { headers: "Header" }],
  "glue/connection": ["glue", "ConnectionInput", NO_TAGS],
  "glue/crawler": ["glue", "CreateCrawlerRequest", { s3Targets: null }],
  "glue/job": ["glue", "CreateJobRequest", { roleArn: "Role", connections: null }],
  "glue/trigger": ["glue", "CreateTriggerRequest", { enabled: "StartOnCreation" }],
  "glue/workflow": ["glue", "CreateWorkflowRequest"],
  "iam/role": ["iam", "CreateRoleRequest", { name: "RoleName", assumeRolePolicy: "AssumeRolePolicyDocument" }],
  "iam/rolePolicy": ["iam", "PutRolePolicyRequest", { name: "PolicyName", role: "RoleName", policy: "PolicyDocument" }],
  "kinesis/firehoseDeliveryStream": [
    "firehose",
    "CreateDeliveryStreamInput",
    {
      name: "DeliveryStreamName",
      destination: null,
      serverSideEncryption: "DeliveryStreamEncryptionConfigurationInput",
      extendedS3Configuration: "ExtendedS3DestinationConfiguration",
      ...{ enabled: null, bufferingSize: null, bufferingInterval: null, kmsKeyArn: null },
    },
  ],
  "kms/key": [
    "kms",
    "CreateKeyRequest",
    { enableKeyRotation: null, deletionWindowInDays: null, Key: "TagKey", Value: "TagValue" },
  ],
  "lakeformation/permissions": [
    "lakeformation",
    "GrantPermissionsRequest",
    { principal: null, database: null, table: null },
  ],
  "lambda/function": ["lambda", "CreateFunctionRequest", { name: "FunctionName", code: null }],
  "lambda/functionRecursionConfig": ["lambda", "PutFunctionRecursionConfigRequest"],
  "lambda/permission": ["lambda", "AddPermissionRequest", { function: "FunctionName" }],
  "quicksight/dataSet": ["quicksight", "CreateDataSetRequest"],
  "quicksight/dataSource": [
    "quicksight",
    "CreateDataSourceRequest",
    { parameters: "DataSourceParameters", athena: "AthenaParameters" },
  ],
  "s3/bucket": ["s3", "CreateBucketRequest", { forceDestroy: null, ...NO_TAGS }],
  "s3/bucketLifecycleConfiguration": bucketSetting("BucketLifecycleConfiguration"),
  "s3/bucketObjectv2": ["s3", "PutObjectRequest", { source: null, content: null, ...NO_TAGS }],
  "s3/bucketPolicy": ["s3", "PutBucketPolicyRequest"],
  "s3/bucketPublicAccessBlock": bucketSetting("PublicAccessBlockConfiguration"),
  "s3/bucketServerSideEncryptionConfiguration": bucketSetting("ServerSideEncryptionConfiguration"),
  "s3/bucketVersioning": ["s3", "PutBucketVersioningRequest"],
  "scheduler/schedule": ["scheduler", "CreateScheduleInput"],
  "scheduler/scheduleGroup": ["scheduler", "CreateScheduleGroupInput"],
  "sns/topic": ["sns", "CreateTopicInput", { kmsMasterKeyId: null }],
  "sns/topicPolicy": ["sns", "SetTopicAttributesInput", { arn: "TopicArn", policy: "AttributeValue" }],
  "sns/topicSubscription": ["sns", "SubscribeInput", { topic: "TopicArn" }],
  "ssm/parameter": ["ssm", "PutParameterRequest"],
};

/** The provider moves a classifier's name into its settings. */
const asSent = ({ name, csvClassifier }) => ({ csvClassifier: { name, ...csvClassifier } });

function faultsOf({ type, inputs }: Resource): string[] {
  const request = REQUESTS[type.split(":")[1]];
  return request
    ? faultsAgainst(request[0], request[1], inputs.csvClassifier ? asSent(inputs) : inputs, request[2] ?? {})
    : [`${type} has no entry in REQUESTS`];
}

const LONGEST = "a_feed_with_the_longest_of_names";
const STREAM = { source: { stream: "firehose" as const }, key: ["id"] };
const everything = {
  schedule: "cron(0 2 * * ? *)",
  kmsKey: true,
  lakeFormation: true,
  network: { mode: "new" as const },
  alerts: { emails: ["ops@acme.test"] },
  quicksight: { principals: [PRINCIPAL] },
  tags: { "Cost centre": "Données 42" },
};

test.each([
  ["the example feeds", { feeds: ["feeds"] }],
  ["the longest names", { feeds: [fullFeed(LONGEST, { terms: { by: "id" } })], prefix: "p".repeat(32) }],
  ["a stream of the longest name", { feeds: [feed(LONGEST, STREAM)], prefix: "p".repeat(32) }],
])("AWS's models accept what is declared for %s", async (_, args) => {
  const stack = await declared({ ...everything, ...args }, { config: { "aws:region": "ap-southeast-2" } });
  const resources = stack.resources.filter(({ type }) => type.startsWith("aws:"));
  expect(resources.flatMap(faultsOf)).toEqual([]);

  // Limits that the models leave out.
  for (const { inputs } of ofType(stack, "Bucket")) expect(inputs.bucket).toMatch(/^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/);
  for (const { inputs } of ofType(stack, "CatalogDatabase")) expect(inputs.name).toMatch(/^[a-z0-9_]{1,252}$/);
  for (const { inputs } of ofType(stack, "RolePolicy")) expect(inputs.policy.length).toBeLessThanOrEqual(10_240);
  const roles = ofType(stack, "Role").map(({ inputs }) => inputs.name);
  expect(new Set(roles).size).toBe(roles.length);
});

test("the check finds a wrong length, pattern, enum and name", async () => {
  const stack = await declared();
  const changed = (type: string, name: string, inputs: object) => {
    const resource = one(stack, type, name);
    return faultsOf({ ...resource, inputs: { ...resource.inputs, ...inputs } });
  };
  expect(changed("Role", "curate", { name: "r".repeat(65) })).toEqual([
    expect.stringContaining("65 is not within 1..64"),
  ]);
  expect(changed("Role", "curate", { name: "a role" })).toEqual([expect.stringContaining("does not match")]);
  expect(changed("Job", "curate", { workerType: "G.3X" })).toEqual([expect.stringContaining("is not one of")]);
  expect(changed("Job", "curate", { workers: 2 })).toEqual([expect.stringContaining("not in CreateJobRequest")]);
});
