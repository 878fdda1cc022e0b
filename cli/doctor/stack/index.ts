/** `headwater doctor --stack`: checks the account that a stack is for, and then what is deployed there. */
import { AthenaClient, GetWorkGroupCommand } from "@aws-sdk/client-athena";
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { UsageError } from "../../../spec/errors";
import { describeFault } from "../../../spec/faults";
import { suggest } from "../../../spec/names";
import { exampleFaults } from "../../../spec/stack/checks";
import { evaluateStack } from "../../stack/program";
import { readStack, type StackFiles } from "../../stack/project";
import { type Finding, failure, ok } from "../finding";
import {
  type Access,
  type Account,
  attempt,
  connect,
  isCallError,
  sentenceOf,
  unchecked,
  unlessAbsent,
} from "./account";
import { checkCatalogKey, checkLakeFormation } from "./catalog";
import { checkFeed } from "./feed";
import { type FeedNeeds, type Needs, needsOf } from "./needs";
import { checkSubnets, checkZone } from "./network";
import { checkQuickSight } from "./quicksight";
import { checkGlueVersion, checkQuotas } from "./quotas";
import { type Adoption, checkRetained } from "./retained";
import { checkBuckets, checkKeys, checkSecrets } from "./storage";

/** The settings that show in no resource's inputs. */
interface FileSettings {
  network?: { zone?: string };
  adopt?: Adoption;
}

export async function* checkStack(name: string, options: { region?: string; feed?: string }): AsyncGenerator<Finding> {
  const files = readStack(name);
  const access = await accessFor(files, options.region);
  const { resources } = await evaluateStack({ ...files, config: { ...files.config, "aws:region": access.region } });
  const needs = needsOf(resources);
  const feeds = feedsNamed(options.feed, needs);
  const settings = settingsIn(files);
  for (const example of exampleFaults(settings))
    yield { subject: "Settings", isFine: false, text: describeFault(example) };

  const { account, finding } = await signIn(access);
  yield finding;
  if (!account) return;
  const deployment = await findDeployment(account, needs);
  yield deployment.finding;

  // These run side by side, and are printed in this order.
  const checks = await Promise.all([
    deployment.exists === false ? checkRetained(account, needs, settings.adopt ?? {}) : [],
    attempt("Catalog", () => checkCatalogKey(account, needs)),
    attempt("Grants", () => checkLakeFormation(account, needs)),
    needs.makesVpc ? attempt("Zone", () => checkZone(account, settings.network?.zone)) : [],
    checkSubnets(account, needs.existingSubnets),
    checkBuckets(account, needs),
    checkKeys(account, needs),
    checkSecrets(account, needs),
    attempt("Glue", () => checkGlueVersion(account, needs)),
    checkQuotas(account, needs),
    checkQuickSight(account, needs, deployment.exists === true),
  ]);
  yield* checks.flat();
  if (deployment.exists === false) return;
  for (const feed of feeds) yield* await checkFeed(account, needs, feed, files.stack);
}

/** The region and the profile that Pulumi would use. */
async function accessFor({ config, stack }: StackFiles, given?: string): Promise<Access> {
  const profile = config["aws:profile"];
  try {
    const region = given ?? config["aws:region"] ?? (await new STSClient({ profile }).config.region());
    return { region, profile };
  } catch {
    throw new UsageError(`The stack ${stack} names no region. Run pulumi config set aws:region REGION.`);
  }
}

function feedsNamed(name: string | undefined, { feeds }: Needs): FeedNeeds[] {
  const names = feeds.map((feed) => feed.name);
  if (name && !names.includes(name)) throw new UsageError(`The stack has no feed ${name}. ${suggest(name, names)}`);
  return feeds.filter((feed) => !name || feed.name === name);
}

function settingsIn({ project, config }: StackFiles): FileSettings {
  const own = Object.entries(config).filter(([key]) => key.startsWith(`${project}:`));
  return Object.fromEntries(own.map(([key, text]) => [key.slice(project.length + 1), parsed(text)]));
}

/** Pulumi hands over text as it is, and everything else as JSON. */
function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

async function signIn(access: Access): Promise<{ account?: Account; finding: Finding }> {
  try {
    const identity = await connect(access, "sts", STSClient).send(new GetCallerIdentityCommand());
    const account = { ...access, id: identity.Account ?? "", caller: identity.Arn ?? "" };
    return { account, finding: ok("Account", `${account.id} in ${access.region}, as ${account.caller}`) };
  } catch (error) {
    if (!isCallError(error)) throw error;
    const remedy = "Sign in to AWS, or set AWS_PROFILE. If you are signed in, check aws:region and your network.";
    return { finding: failure("Account", `Nothing was checked. ${sentenceOf(error.message || error.name)}`, remedy) };
  }
}

/** Every deployment has a workgroup, and `pulumi destroy` never leaves it behind. */
async function findDeployment(account: Account, { prefix }: Needs): Promise<{ exists?: boolean; finding: Finding }> {
  try {
    const command = new GetWorkGroupCommand({ WorkGroup: prefix });
    const reply = await unlessAbsent(connect(account, "athena", AthenaClient).send(command));
    const exists = reply?.WorkGroup?.Name === prefix;
    return { exists, finding: ok("Stack", exists ? `${prefix} is deployed.` : `${prefix} is not deployed yet.`) };
  } catch (error) {
    if (!isCallError(error)) throw error;
    return { finding: unchecked("Stack", error) };
  }
}
