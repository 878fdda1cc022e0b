/** QuickSight's subscription, its edition and home region, and the users and groups that the stack names. */
import {
  DescribeAccountSubscriptionCommand,
  DescribeGroupCommand,
  DescribeUserCommand,
  QuickSightClient,
} from "@aws-sdk/client-quicksight";
import { STANDARD_EDITION_WARNING } from "../../../spec/views/spice";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, attempt, configSet, connect, isCallError, placeOf, unlessAbsent } from "./account";
import type { Needs } from "./needs";

const SUBJECT = "QuickSight";

/** QuickSight keeps users in one region, and names it when it is asked about them in another. */
function homeRegionIn(error: unknown): string | undefined {
  return isCallError(error) ? /identity region is ([a-z0-9-]+)/.exec(error.message)?.[1] : undefined;
}

export async function checkQuickSight(
  account: Account,
  { quicksight }: Needs,
  isDeployed: boolean,
): Promise<Finding[]> {
  if (!quicksight) return [];
  const { edition, owners, readers } = quicksight;
  let isSubscribed = true;
  const findings = await attempt(SUBJECT, async () => {
    const found = await editionOf(account);
    isSubscribed = found !== undefined;
    return [judgeEdition(found, edition)];
  });
  if (!isSubscribed) return findings;
  // One at a time, since QuickSight allows five calls a second.
  for (const arn of [...owners, ...readers]) {
    findings.push(...(await attempt(SUBJECT, async () => [await checkPrincipal(account, arn, owners.includes(arn))])));
  }
  const home = placeOf(owners[0] ?? "").region;
  // Once the stack is deployed, its ingestions show whether there is capacity.
  if (isDeployed || home === account.region) return findings;
  const text = `The principals' region is ${home}. ${account.region} has no SPICE capacity unless some was bought there.`;
  const remedy = `No call reads capacity. Check it, or buy it, at https://${account.region}.quicksight.aws.amazon.com/sn/admin#capacity`;
  return [...findings, warning(SUBJECT, text, remedy)];
}

/** Nothing for an account that is not subscribed. */
async function editionOf(account: Account, mayAskElsewhere = true): Promise<string | undefined> {
  try {
    const command = new DescribeAccountSubscriptionCommand({ AwsAccountId: account.id });
    const reply = await unlessAbsent(connect(account, "quicksight", QuickSightClient).send(command));
    const { Edition, AccountSubscriptionStatus = "" } = reply?.AccountInfo ?? {};
    return /UNSUBSCRIBE(D|_IN_PROGRESS)|SIGNUP/.test(AccountSubscriptionStatus) ? undefined : Edition;
  } catch (error) {
    const region = homeRegionIn(error);
    if (region && mayAskElsewhere) return editionOf({ ...account, region }, false);
    throw error;
  }
}

function judgeEdition(found: string | undefined, configured: string): Finding {
  if (!found) {
    const remedy = "Subscribe to the Enterprise edition in the stack's region, or run pulumi config rm quicksight";
    return failure(SUBJECT, "The account is not subscribed.", remedy);
  }
  const edition = found === "STANDARD" ? "standard" : "enterprise";
  if (edition === "standard" && configured === "standard") {
    return warning(SUBJECT, "The account has the Standard edition.", STANDARD_EDITION_WARNING);
  }
  if (edition === "standard") {
    const remedy = `${STANDARD_EDITION_WARNING} To try all the same, run ${configSet("quicksight.edition", edition)}`;
    return failure(SUBJECT, "The account has the Standard edition, and the stack expects Enterprise.", remedy);
  }
  if (configured === edition) return ok(SUBJECT, "The account has the Enterprise edition.");
  const text = "The account has the Enterprise edition, but the stack keeps to Standard's fewer refreshes.";
  return warning(SUBJECT, text, `Run ${configSet("quicksight.edition", edition)}`);
}

async function checkPrincipal(account: Account, arn: string, isOwner: boolean): Promise<Finding> {
  const setting = isOwner ? "quicksight.principals" : "quicksight.readers";
  const { region, accountId } = placeOf(arn);
  const [, kind, Namespace, name] = /:(user|group)\/([^/]+)\/(.+)$/.exec(arn) ?? [];
  const list = `aws quicksight list-${kind}s --aws-account-id ${account.id} --namespace default`;
  const remedy = `Correct ${setting}. This lists the ARNs: ${list}`;
  if (accountId !== account.id) return failure(SUBJECT, `${arn} belongs to another account.`, remedy);

  const client = connect({ ...account, region }, "quicksight", QuickSightClient);
  const place = { AwsAccountId: account.id, Namespace };
  try {
    const found: { User?: { Role?: string }; Status?: number } | undefined = await (kind === "user"
      ? unlessAbsent(client.send(new DescribeUserCommand({ ...place, UserName: name })))
      : unlessAbsent(client.send(new DescribeGroupCommand({ ...place, GroupName: name }))));
    if (!found) return failure(SUBJECT, `There is no ${kind} ${arn}.`, remedy);
    if (isOwner && found.User?.Role?.includes("READER")) {
      const text = `${arn} is a reader, and cannot own data sets or dashboards.`;
      return failure(SUBJECT, text, "Make the user an author, or move the ARN to quicksight.readers.");
    }
    return ok(SUBJECT, `${arn} exists.`);
  } catch (error) {
    const home = homeRegionIn(error);
    if (!home) throw error;
    const text = `${arn} names ${region}, but the account's users and groups are in ${home}.`;
    return failure(SUBJECT, text, `In ${setting}, use ${arn.replace(`:${region}:`, `:${home}:`)}`);
  }
}
