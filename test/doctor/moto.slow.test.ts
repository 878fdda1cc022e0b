// The built command and a real project, against a model of AWS that we did not write.
import { AthenaClient, CreateWorkGroupCommand } from "@aws-sdk/client-athena";
import { CreateSubnetCommand, CreateVpcCommand, EC2Client } from "@aws-sdk/client-ec2";
import { CreateDatabaseCommand, GlueClient, PutDataCatalogEncryptionSettingsCommand } from "@aws-sdk/client-glue";
import { CreateKeyCommand, DisableKeyCommand, KMSClient } from "@aws-sdk/client-kms";
import { CreateBucketCommand, PutBucketEncryptionCommand, S3Client } from "@aws-sdk/client-s3";
import { CreateSecretCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { PutParameterCommand, SSMClient } from "@aws-sdk/client-ssm";
import { packagePath } from "../../spec/package";
import { startMoto } from "../rehearsal/moto";
import { workspace } from "../workspace";

const { write, headwater } = workspace();
let moto: Awaited<ReturnType<typeof startMoto>>;

beforeAll(async () => {
  moto = await startMoto();
  // moto has no default quotas, so that service keeps the tests' own endpoint, where nothing listens.
  process.env.AWS_ENDPOINT_URL_SERVICE_QUOTAS = process.env.AWS_ENDPOINT_URL;
  process.env.AWS_ENDPOINT_URL = moto.url;
});

afterAll(() => moto.close());

function doctor() {
  const { status, stdout } = headwater("doctor", "--stack", "prod", "--json");
  const { findings } = JSON.parse(stdout);
  const about = (subject: string) =>
    findings
      .filter((each) => each.subject === subject)
      .map((each) => `${each.status}: ${each.text} ${each.remedy ?? ""}`);
  return { status, about };
}

test("doctor finds an old account's troubles, for settings in the stack's file and in code", async () => {
  const kms = new KMSClient();
  const newKey = async () => (await kms.send(new CreateKeyCommand())).KeyMetadata.Arn;
  const [lakeKey, otherKey] = [await newKey(), await newKey()];
  await kms.send(new DisableKeyCommand({ KeyId: lakeKey }));
  await new S3Client().send(new CreateBucketCommand({ Bucket: "ours" }));
  const Rules = [{ ApplyServerSideEncryptionByDefault: { SSEAlgorithm: "aws:kms", KMSMasterKeyID: otherKey } }];
  await new S3Client().send(
    new PutBucketEncryptionCommand({ Bucket: "ours", ServerSideEncryptionConfiguration: { Rules } }),
  );
  const EncryptionAtRest = { CatalogEncryptionMode: "SSE-KMS", SseAwsKmsKeyId: otherKey };
  await new GlueClient().send(
    new PutDataCatalogEncryptionSettingsCommand({ DataCatalogEncryptionSettings: { EncryptionAtRest } }),
  );
  await new GlueClient().send(new CreateDatabaseCommand({ DatabaseInput: { Name: "shop_prod" } }));
  const { Vpc } = await new EC2Client().send(new CreateVpcCommand({ CidrBlock: "10.1.0.0/16" }));
  const { Subnet } = await new EC2Client().send(
    new CreateSubnetCommand({ VpcId: Vpc.VpcId, CidrBlock: "10.1.0.0/24" }),
  );
  const secret = await new SecretsManagerClient().send(
    new CreateSecretCommand({ Name: "key", SecretString: "x", KmsKeyId: otherKey }),
  );
  await new SSMClient().send(new PutParameterCommand({ Name: "/partner/phrase", Value: "x", Type: "SecureString" }));

  const passphrase = "arn:aws:ssm:us-east-1:123456789012:parameter/partner/phrase";
  const config = {
    kmsKey: lakeKey,
    network: { mode: "existing", subnetIds: [Subnet.SubnetId, "subnet-0123"] },
    sftp: { host: "sftp.partner.test", user: "acme", hostKey: "ssh-ed25519 AAAA", privateKey: secret.ARN, passphrase },
  };
  write("Pulumi.yaml", "name: shop\nmain: index.ts");
  write("Pulumi.prod.yaml", JSON.stringify({ config }));
  write("sales.yaml", "name: sales\nsource: { path: /out }\ncolumns: { id: bigint }");
  write(
    "index.ts",
    `import { Headwater, stackConfig } from ${JSON.stringify(packagePath("dist/infra"))};
    new Headwater("shop", { feeds: ["sales.yaml"], ...stackConfig(), bucket: "ours" });`,
  );

  const { status, about } = doctor();
  const like = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));
  expect(status).toBe(1);
  expect(about("Stack")).toEqual(like(/shop-prod is not deployed yet/));
  expect(about("Retained")).toEqual(like(/^failed.*adopt.database 123456789012:shop_prod/));
  expect(about("Catalog")).toEqual(like(new RegExp(`^failed.*catalogKmsKey ${otherKey}`)));
  expect(about("Bucket")).toEqual(like(new RegExp(`^failed: ours puts new objects under ${otherKey}`)));
  expect(about("Quota")).toEqual(like(/^failed: Not checked.*ECONNREFUSED/));
  expect(about("Key")).toEqual(like(/^failed.*Disabled/));
  expect(about("Secret")).toEqual(like(new RegExp(`^failed.*kmsKey: ${otherKey}`), /^ok.*partner\/phrase exists/));
  expect(about("Subnet")).toEqual(
    expect.arrayContaining(like(/^failed: There is no subnet-0123/, /^failed.*has no route/)),
  );

  await new AthenaClient().send(new CreateWorkGroupCommand({ Name: "shop-prod" }));
  const later = doctor();
  expect([later.about("Stack"), later.about("Retained")]).toEqual([like(/is deployed/), []]);
  expect(later.about("Views")).toEqual(like(/^warning: sales_load_health.*pulumi up/));
});
