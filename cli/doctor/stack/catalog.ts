/** The account's settings that keep a role out of the Glue Data Catalog, whatever its own policy says. */
import { GetDataCatalogEncryptionSettingsCommand, GlueClient } from "@aws-sdk/client-glue";
import {
  GetDataLakeSettingsCommand,
  LakeFormationClient,
  type PrincipalPermissions,
} from "@aws-sdk/client-lakeformation";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, configSet, connect } from "./account";
import type { Needs } from "./needs";
import { customerKey } from "./storage";

export async function checkCatalogKey(account: Account, { keys }: Needs): Promise<Finding[]> {
  const reply = await connect(account, "glue", GlueClient).send(new GetDataCatalogEncryptionSettingsCommand());
  const { CatalogEncryptionMode, SseAwsKmsKeyId } = reply.DataCatalogEncryptionSettings?.EncryptionAtRest ?? {};
  // In the mode with a service role, that role uses the key and ours need not.
  const key = CatalogEncryptionMode === "SSE-KMS" ? await customerKey(account, SseAwsKmsKeyId) : undefined;
  if (!key) return [ok("Catalog", "The roles need no key for the Data Catalog.")];
  if (keys.includes(key)) return [ok("Catalog", `The Data Catalog is under ${key}, which the roles may use.`)];
  const text = `The Data Catalog is under ${key}, which the roles may not use. The first run would be denied.`;
  return [failure("Catalog", text, `Run ${configSet("catalogKmsKey", key)}`)];
}

export async function checkLakeFormation(account: Account, { grantsInLakeFormation }: Needs): Promise<Finding[]> {
  const client = connect(account, "lakeformation", LakeFormationClient);
  const { DataLakeSettings: settings = {} } = await client.send(new GetDataLakeSettingsCommand());
  const defaults = [settings.CreateDatabaseDefaultPermissions, settings.CreateTableDefaultPermissions];
  const isEnforced = !defaults.every(defersToIam);
  if (!isEnforced && !grantsInLakeFormation) return [ok("Grants", "Lake Formation leaves new tables to IAM.")];

  const text = "Lake Formation guards new databases or tables, and the stack grants its roles nothing there.";
  const findings = [
    grantsInLakeFormation
      ? ok("Grants", "The stack declares Lake Formation grants for its roles.")
      : failure("Grants", text, `Run ${configSet("lakeFormation", "true")}`),
  ];
  const administrators = (settings.DataLakeAdmins ?? []).map((admin) => admin.DataLakePrincipalIdentifier ?? "");
  if (administrators.some((arn) => isCaller(arn, account))) return findings;
  const risk = `${account.caller} is no Lake Formation administrator, so it may not create the database or the grants.`;
  return [...findings, warning("Grants", risk, "Deploy as a data lake administrator, or have one add this role.")];
}

function defersToIam(grants: PrincipalPermissions[] = []): boolean {
  return grants.some(
    ({ Principal, Permissions }) =>
      Principal?.DataLakePrincipalIdentifier === "IAM_ALLOWED_PRINCIPALS" && Permissions?.includes("ALL"),
  );
}

/** A session's ARN has its role's name, but not the role's path. */
function isCaller(arn: string, { id, caller }: Account): boolean {
  const role = /:assumed-role\/([^/]+)/.exec(caller)?.[1];
  return role ? arn.includes(`:${id}:role/`) && arn.endsWith(`/${role}`) : arn === caller;
}
