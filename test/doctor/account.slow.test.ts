import { ACCOUNT, type Answers, encryptedWith, items, keyArn, Refusal, zone } from "./fake-account";
import {
  ADOPTING,
  account,
  ELSEWHERE,
  EXISTING,
  GUARDED,
  LAKE,
  LEFT_BEHIND,
  like,
  NEW,
  OWNER,
  READERS,
  routedBy,
  run,
  subnet,
  troubles,
} from "./support";

const catalogUnder = (SseAwsKmsKeyId: string, CatalogEncryptionMode = "SSE-KMS") => ({
  "glue:GetDataCatalogEncryptionSettings": {
    DataCatalogEncryptionSettings: { EncryptionAtRest: { CatalogEncryptionMode, SseAwsKmsKeyId } },
  },
});
const quota = (service: string, Value: number) => ({
  "servicequotas:GetServiceQuota": ({ ServiceCode }) => ({ Quota: { Value: ServiceCode === service ? Value : 100 } }),
});
const subscription = (AccountInfo: object) => ({ "quicksight:DescribeAccountSubscription": { AccountInfo } });
const wrongRegion = (from: string, home: string) =>
  new Refusal(
    "AccessDeniedException",
    `Operation is being called from endpoint ${from}, but your identity region is ${home}. Please use the ${home} endpoint.`,
    401,
  );

describe("before pulumi up", () => {
  test("an account that is ready has a line for each check", async () => {
    expect(await run(NEW, {})).toEqual({
      status: 0,
      output: `ok      Account     ${ACCOUNT} in eu-west-1, as arn:aws:sts::${ACCOUNT}:assumed-role/deployer/me
ok      Stack       hw is not deployed yet.
ok      Retained    Nothing is left of an earlier deployment.
ok      Catalog     The roles need no key for the Data Catalog.
ok      Grants      Lake Formation leaves new tables to IAM.
ok      Zone        eu-west-1a is available.
ok      Bucket      partner is in eu-west-1.
ok      Glue        eu-west-1 has Glue 6.0.
ok      Quota       4 of 100 Glue DPUs.
ok      Quota       12 of 100 active Athena queries.
ok      Quota       1 of 100 Elastic IP addresses.
ok      Quota       2 of 5 VPCs.
ok      QuickSight  The account has the Enterprise edition.
ok      QuickSight  ${OWNER} exists.
ok      QuickSight  ${READERS} exists.
`,
    });
    const asked = account.calls.filter(({ permission }) => /Describe(User|Group)/.test(permission));
    expect(asked.map(({ input }) => input.name)).toEqual(["Admin/owner", "ventes-été"]);
  });

  test.each<[string, object, Answers]>([
    ["all that the stack brings exists", EXISTING, {}],
    ["the catalog's key is in the settings", EXISTING, catalogUnder("catalog")],
    ["AWS manages the catalog's key", NEW, catalogUnder(keyArn("managed"))],
    ["a service role uses the catalog's key", NEW, catalogUnder(keyArn("k"), "SSE-KMS-WITH-SERVICE-ROLE")],
    [
      "a Local Zone sorts first",
      NEW,
      {
        "ec2:DescribeAvailabilityZones": items("availabilityZoneInfo", [
          zone("eu-west-1-x-1a", "opted-in"),
          zone("eu-west-1a"),
        ]),
      },
    ],
    ["what was left behind is adopted", ADOPTING, LEFT_BEHIND],
  ])("nothing is wrong where %s", async (_, settings, answers) => {
    expect(await troubles(settings, answers)).toEqual([]);
  });

  // biome-ignore format: one case a line reads as a table
  test.each<[string, object, Answers, RegExp[]]>([
    ["a catalog under a customer key", NEW, catalogUnder("alias/k"), [/^failed Catalog.*catalogKmsKey arn:.*key\/k$/]],
    ["Lake Formation without grants", NEW, GUARDED, [/^failed Grants.*--path lakeFormation true/]],
    ["a deployer who cannot grant", EXISTING, { "lakeformation:GetDataLakeSettings": {} }, [/^warning Grants.*no Lake Formation administrator/]],
    ["a zone that is not available", ADOPTING, { ...LEFT_BEHIND, "ec2:DescribeAvailabilityZones": items("availabilityZoneInfo", [zone("eu-west-1a"), zone("eu-west-1b", undefined, "constrained")]) }, [/^failed Zone: eu-west-1b.*network.zone eu-west-1a/]],
    ["what a protected destroy left", NEW, LEFT_BEHIND, [new RegExp(`^failed.*adopt.bucket ${LAKE}$`), /^failed.*adopt.key old$/, new RegExp(`^failed.*adopt.database ${ACCOUNT}:hw$`), /^warning.*203.0.113.7.*adopt.address eipalloc-1$/]],
    ["adopting what is not there", ADOPTING, {}, [/^failed.*rm --path adopt.bucket/, /^failed.*rm --path adopt.database/, /^failed.*rm --path adopt.address/]],
    ["missing buckets", EXISTING, { "s3:ListBucket": new Refusal("NotFound", "", 404) }, [/^failed Bucket: There is no bucket ours.*the stack's bucket/, /^failed.*no bucket partner.*source.path/]],
    ["a lake in another region", EXISTING, { "s3:ListBucket": new Refusal("PermanentRedirect", "", 301, { "x-amz-bucket-region": "us-west-2" }) }, [/^failed Bucket: ours is in us-west-2/]],
    ["buckets under other keys", EXISTING, { "s3:GetEncryptionConfiguration": encryptedWith("other") }, [/^failed Bucket: ours.*key\/other.*Set kmsKey/, /^failed Bucket: partner.*Set sourceKmsKey/]],
    ["a partner's bucket that admits only the role", NEW, { "s3:ListBucket": ({ Bucket }) => new Refusal("", "", Bucket === LAKE ? 404 : 403) }, [/^warning Bucket.*s3:ListBucket was denied for partner/]],
    ["keys that are gone or going", EXISTING, { "kms:DescribeKey": ({ KeyId }) => KeyId.endsWith("lake") ? { KeyMetadata: { KeyState: "PendingDeletion" } } : new Refusal("NotFoundException") }, [/^failed Key: There is no key.*catalog/, /^failed Key.*PendingDeletion.*enable it/]],
    ["keys of the wrong kind", EXISTING, { "kms:DescribeKey": { KeyMetadata: { KeyState: "Enabled", KeySpec: "RSA_2048" } } }, [/symmetric/, /symmetric/]],
    ["missing secrets", EXISTING, { "secretsmanager:DescribeSecret": new Refusal("ResourceNotFoundException"), "ssm:DescribeParameters": {} }, [/^failed Secret: There is no.*secret:partner/, /^failed Secret: There is no.*parameter\/phrase/]],
    ["a deleted secret", EXISTING, { "secretsmanager:DescribeSecret": { DeletedDate: 1 } }, [/^failed Secret.*restore-secret/]],
    ["a secret under another key", EXISTING, { "secretsmanager:DescribeSecret": { KmsKeyId: "alias/theirs" } }, [/^failed Secret.*kmsKey: arn:.*key\/theirs }/]],
    ["a missing subnet", EXISTING, { "ec2:DescribeSubnets": (input) => input["SubnetId.1"] === "subnet-a" ? new Refusal("InvalidSubnetID.NotFound") : subnet("subnet-b") }, [/^failed Subnet: There is no subnet-a/]],
    ["subnets of two VPCs", EXISTING, { "ec2:DescribeSubnets": (input) => subnet(input["SubnetId.1"], `vpc-of-${input["SubnetId.1"]}`) }, [/^failed Subnet.*several VPCs/]],
    ["full subnets", EXISTING, { "ec2:DescribeSubnets": (input) => subnet(input["SubnetId.1"], "vpc-1", 0) }, [/no free address/, /no free address/]],
    ["a public subnet", EXISTING, { "ec2:DescribeRouteTables": routedBy("<gatewayId>igw-1</gatewayId>") }, [/^failed Subnet: subnet-b is public/]],
    ["a deleted NAT gateway", EXISTING, { "ec2:DescribeRouteTables": routedBy("<natGatewayId>nat-2</natGatewayId><state>blackhole</state>") }, [/^failed Subnet: subnet-b has no route/]],
    ["a transit gateway", EXISTING, { "ec2:DescribeRouteTables": routedBy("<transitGatewayId>tgw-1</transitGatewayId>") }, [/^warning Subnet: subnet-b has no NAT gateway/]],
    ["a VPC without DNS", EXISTING, { "ec2:DescribeVpcAttribute": "" }, [/^warning Subnet.*enableDnsSupport/]],
    ["no job of our Glue version", NEW, { "glue:GetJobs": { Jobs: [{ GlueVersion: "4.0" }] } }, [/^warning Glue.*Glue 6.0/]],
    ["too few DPUs for one job", NEW, quota("glue", 1), [/^failed Quota.*allows 1 Glue DPUs, and needs 2.*L-08F3B322 --desired-value 4/]],
    ["too few DPUs for all feeds", NEW, quota("glue", 3), [/^warning Quota.*at once would use 4/]],
    ["a small quota in Athena", NEW, quota("athena", 5), [/^warning Quota.*Athena.*would use 12/]],
    ["no room for a VPC", NEW, quota("vpc", 1), [/^failed Quota.*1 VPCs, and needs 2/]],
    ["no room for an address", ADOPTING, { ...LEFT_BEHIND, ...quota("ec2", 1) }, [/^failed Quota.*1 Elastic IP addresses, and needs 2/]],
    ["no subscription", NEW, { "quicksight:DescribeAccountSubscription": new Refusal("ResourceNotFoundException", "", 404) }, [/^failed QuickSight.*not subscribed/]],
    ["an ended subscription", NEW, subscription({ Edition: "ENTERPRISE", AccountSubscriptionStatus: "UNSUBSCRIBED" }), [/not subscribed/]],
    ["the Standard edition", NEW, subscription({ Edition: "STANDARD" }), [/^failed QuickSight.*Upgrade the account to Enterprise/]],
    ["the Standard edition, knowingly, in a second region", ELSEWHERE, { "quicksight:DescribeAccountSubscription": (_, region) => region === "us-east-1" ? { AccountInfo: { Edition: "STANDARD" } } : wrongRegion(region, "us-east-1") }, [/^warning.*Standard edition/, /^warning.*eu-west-1 has no SPICE capacity/]],
    ["a principal's ARN with the wrong region", NEW, { "quicksight:DescribeUser": wrongRegion("eu-west-1", "us-east-1") }, [/^failed.*In quicksight.principals, use arn:aws:quicksight:us-east-1:/]],
    ["a missing reader", NEW, { "quicksight:DescribeGroup": new Refusal("ResourceNotFoundException", "", 404) }, [/^failed.*no group.*Correct quicksight.readers.*list-groups/]],
    ["an owner who may only read", NEW, { "quicksight:DescribeUser": { User: { Role: "READER" } } }, [/^failed.*cannot own/]],
    ["example values", { ...NEW, quicksight: { principals: ["arn:aws:quicksight:eu-west-1:111122223333:group/default/x"] } }, {}, [/^failed Settings.*still an example/, /^failed.*another account/]],
    ["expired credentials", NEW, { "sts:GetCallerIdentity": new Refusal("ExpiredToken", "It has expired", 403) }, [/^failed Account: Nothing was checked. It has expired. Sign in/]],
    ["a service that is down", NEW, { "glue:GetJobs": new Refusal("InternalServiceException", "\u001b[2J", 500) }, [/^failed Glue: Not checked: glue:GetJobs failed.*\\u001b.*try again/]],
  ])("it finds %s", async (_, settings, answers, expected) => {
    expect(await troubles(settings, answers)).toEqual(like(...expected));
  });
});
