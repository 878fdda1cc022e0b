/** Accounts with an encrypted catalog, Lake Formation, quotas or DNS servers of their own. */
import type { Evaluation } from "../../infra/offline/evaluate";
import { ACCOUNT } from "../../infra/offline/provider";
import { isAllowed } from "./iam";
import { declared, ofType, one, PRINCIPAL } from "./support";

const keyArn = (id: string) => `arn:aws:kms:us-east-1:${ACCOUNT}:key/${id}`;
const short = (name: string) => name.replace(/^.*headwater.dev.?(notes-)?/, "");

async function rolesThatMay(stack: Evaluation, action: string, key: string, service?: string): Promise<string[]> {
  // The simulator asks a key's own policy too. Like most, this one leaves the decision to IAM.
  const Statement = [
    { Effect: "Allow", Principal: { AWS: `arn:aws:iam::${ACCOUNT}:root` }, Action: "kms:*", Resource: "*" },
  ];
  const policy = JSON.stringify({ Version: "2012-10-17", Statement });
  const withKey = { ...stack, resources: [{ type: "aws:kms/key:Key", inputs: { policy } }, ...stack.resources] };
  const context = service ? { "kms:ViaService": `${service}.us-east-1.amazonaws.com` } : {};
  const roles = ofType(stack, "Role").map(({ inputs }) => inputs.name);
  const allowed = await Promise.all(roles.map((role) => isAllowed(withKey, role, { action, resource: key, context })));
  return roles.flatMap((role, at) => (allowed[at] ? short(role) : [])).sort();
}

const WRITERS = ["curate", "enrich", "export-crawler", "raw-crawler"];
const quicksight = { principals: [PRINCIPAL] };

test("a catalog's key serves every role that uses the catalog, through Glue alone", async () => {
  const key = keyArn("catalog");
  const stack = await declared({ catalogKmsKey: key, quicksight, network: { mode: "new" } });
  const users = [...WRITERS, "ingest", "quicksight", "refresh"].sort();
  expect(await rolesThatMay(stack, "kms:Decrypt", key, "glue")).toEqual(users);
  expect(await rolesThatMay(stack, "kms:Encrypt", key, "glue")).toEqual(WRITERS);
  expect(await rolesThatMay(stack, "kms:GenerateDataKey", key, "glue")).toEqual(WRITERS);
  expect(await rolesThatMay(stack, "kms:Decrypt", key)).toEqual([]);
});

test.each([undefined, "mine"])("a previous key still decrypts, and encrypts nothing (bucket: %s)", async (bucket) => {
  const key = keyArn("old");
  const stack = await declared({ bucket, previousKmsKeys: [key], quicksight });
  expect(await rolesThatMay(stack, "kms:Decrypt", key, "s3")).toEqual([...WRITERS, "ingest", "quicksight"].sort());
  expect(await rolesThatMay(stack, "kms:Decrypt", key, "ssm")).toEqual(["ingest"]);
  expect(await rolesThatMay(stack, "kms:GenerateDataKey", key, "s3")).toEqual([]);
});

describe("Lake Formation", () => {
  const reader = `arn:aws:iam::${ACCOUNT}:role/analyst`;
  let stack: Evaluation;
  beforeAll(async () => {
    stack = await declared({ lakeFormation: { readers: [reader] }, quicksight });
  });

  const grantsTo = (principal: string) =>
    ofType(stack, "Permissions")
      .filter(({ inputs }) => inputs.principal.endsWith(principal))
      .map(({ inputs: { database, table, permissions } }) => {
        return `${database?.name ?? `${table.databaseName}.${table.wildcard && "*"}`} ${permissions}`;
      });

  test.each([
    ["curate", "headwater_dev"],
    ["enrich", "headwater_dev"],
    ["raw-crawler", "headwater_dev_raw_notes"],
    ["export-crawler", "headwater_dev_exports_notes"],
  ])("lets %s create and write the tables of %s", (role, database) => {
    expect(grantsTo(role).sort()).toEqual([
      `${database} CREATE_TABLE,DESCRIBE`,
      `${database}.* ALTER,DELETE,DESCRIBE,INSERT`,
      `${database}.* SELECT`,
    ]);
  });

  test("lets a reader query every database, and gives ingest nothing", () => {
    const databases = ofType(stack, "CatalogDatabase").map(({ inputs }) => inputs.name);
    const expected = databases.flatMap((name) => [`${name} DESCRIBE`, `${name}.* DESCRIBE`, `${name}.* SELECT`]);
    expect(grantsTo(reader).sort()).toEqual(expected.sort());
    expect(grantsTo("ingest")).toEqual([]);
  });

  test("grants before a crawler is created, and leaves the account's settings alone", async () => {
    const grant = one(stack, "Permissions", "raw-crawler-write-database");
    expect(one(stack, "Crawler", "raw-crawler").dependencies).toContain(grant.urn);
    expect(ofType(stack, "DataLakeSettings")).toEqual([]);
    expect(ofType(await declared(), "Permissions")).toEqual([]);
    expect(ofType(await declared({ lakeFormation: true }), "Permissions")).toHaveLength(3 * WRITERS.length);
  });

  test("lets QuickSight read the lake's tables, and the refresh function describe them", () => {
    const describing = ["headwater_dev DESCRIBE", "headwater_dev.* DESCRIBE"];
    expect(grantsTo("quicksight").sort()).toEqual([...describing, "headwater_dev.* SELECT"]);
    expect(grantsTo("refresh").sort()).toEqual(describing);
  });
});

test("job runs queue at a quota, but for those on Flex", async () => {
  const queued = async (flex: boolean) =>
    ofType(await declared({ flex }), "Job").flatMap(({ inputs }) =>
      inputs.jobRunQueuingEnabled ? short(inputs.name) : [],
    );
  expect([await queued(false), await queued(true)]).toEqual([["curate", "enrich", "ingest"], ["ingest"]]);
});

test("ingest can reach a VPC's own DNS servers", async () => {
  const stack = await declared({ network: { mode: "existing", subnetIds: ["subnet-a"] } });
  const dns = { protocol: "udp", fromPort: 53, toPort: 53, cidrBlocks: ["0.0.0.0/0"] };
  expect(one(stack, "SecurityGroup").inputs.egress).toContainEqual(expect.objectContaining(dns));
});
