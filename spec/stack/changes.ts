/** The changes to a deployed stack that would cost data. Each is refused with the way forward. */
import type { Fault } from "../faults";
import { bucketName, databaseName } from "./names";
import type { Stack } from "./schema";
import type { DeployedStream } from "./streams";

/** The stack's settings with their outputs resolved, and where its credentials point. */
export interface Wanted extends Pick<Stack, "previousKmsKeys" | "network" | "adopt"> {
  prefix: string;
  account: string;
  region: string;
  bucket?: string;
  kmsKey: boolean | string;
}

/** A lake as Pulumi's state records it. A deployment that failed midway has only some of this. */
export interface Deployed {
  prefix?: string;
  account?: string;
  region?: string;
  database?: string;
  bucket?: { name: string; isOwn: boolean };
  /** The ARN of the key that `kmsKey: true` made. */
  ownKey?: string;
  /** The keys that its buckets encrypt with. */
  keys: string[];
  /** What `previousKmsKeys` was. */
  previousKeys: string[];
  vpc?: { urn: string; cidr?: string; zone?: string };
  streams?: DeployedStream[];
}

/** What a protected stack of the same prefix left in AWS when it was destroyed. */
export interface Retained {
  bucket?: string;
  database?: string;
  /** ARNs. */
  keys: string[];
  /** An allocation id. */
  address?: string;
}

const set = (path: string, value: string): string => `pulumi config set --path '${path}' ${value}`;
const NEW_STACK = "deploy a new stack";

export function changeFaults(deployed: Deployed, wanted: Wanted): Fault[] {
  const checks = [placeFaults, bucketFaults, keyFaults, vpcFaults, misnamedFaults, secondKeyFaults];
  return checks.flatMap((faults) => faults(deployed, wanted));
}

function placeFaults({ prefix, account, region }: Deployed, wanted: Wanted): Fault[] {
  const replaced = "would replace its bucket and its database";
  const faults: Fault[] = [];
  if (prefix && prefix !== wanted.prefix) {
    const message =
      `the lake was deployed as ${prefix}, and ${wanted.prefix} ${replaced}. ` +
      `For other names, ${NEW_STACK}. To go on with this one, run: ${set("prefix", prefix)}`;
    faults.push({ path: ["prefix"], message });
  }
  if (region && region !== wanted.region) {
    const message =
      `the lake is in ${region}, and ${wanted.region} ${replaced}. ` +
      `For another region, ${NEW_STACK}. To go on with this one, run: pulumi config set aws:region ${region}`;
    faults.push({ path: ["aws:region"], message });
  }
  if (account && account !== wanted.account) {
    const message = `the lake is in account ${account}, not ${wanted.account}. Sign in to ${account}.`;
    faults.push({ path: [], message });
  }
  return faults;
}

function bucketFaults({ bucket }: Deployed, wanted: Wanted): Fault[] {
  if (!bucket || wanted.bucket === (bucket.isOwn ? undefined : bucket.name)) return [];
  const problem = bucket.isOwn
    ? `the stack made the lake's bucket, ${bucket.name}, and would give it up if this is set.`
    : `the lake's tables point into ${bucket.name}, which the roles could no longer read.`;
  const command = bucket.isOwn ? "pulumi config rm bucket" : set("bucket", bucket.name);
  return [
    {
      path: ["bucket"],
      message: `${problem} For another bucket, ${NEW_STACK}. To go on with this one, run: ${command}`,
    },
  ];
}

function keyFaults({ ownKey, keys, previousKeys }: Deployed, wanted: Wanted): Fault[] {
  if (ownKey && wanted.kmsKey !== true) {
    const message =
      `the lake is encrypted with the stack's own key, which this would give up. ` +
      `For another key, ${NEW_STACK}. To go on with this one, run: ${set("kmsKey", "true")}`;
    return [{ path: ["kmsKey"], message }];
  }
  const givenUp = keys.filter((key) => key !== ownKey && key !== wanted.kmsKey);
  // A second change of key easily overwrites the first one's entry. Removing an entry by itself is deliberate.
  const needed = givenUp.length > 0 ? [...new Set([...givenUp, ...previousKeys])] : [];
  return ungranted(needed, wanted).map((key, at) => ({
    path: ["kmsKey"],
    message:
      `what is stored stays under ${key}, which the roles could no longer use. To let them, run: ` +
      set(`previousKmsKeys[${wanted.previousKmsKeys.length + at}]`, key),
  }));
}

const ungranted = (keys: string[], { kmsKey, previousKmsKeys }: Wanted): string[] =>
  keys.filter((key) => key !== kmsKey && !previousKmsKeys.includes(key));

/** Pulumi would make the new subnet and NAT gateway first, while the old ones still hold the range and the address. */
function vpcFaults({ vpc }: Deployed, { network }: Wanted): Fault[] {
  if (!vpc || network.mode !== "new") return [];
  return (["zone", "cidr"] as const)
    .filter((setting) => vpc[setting] && network[setting] && vpc[setting] !== network[setting])
    .map((setting) => ({
      path: ["network", setting],
      message:
        `the VPC was deployed with ${vpc[setting]}, and cannot change in place. To make it anew, with the same ` +
        `address, first run: pulumi destroy --target '${vpc.urn}' --target-dependents`,
    }));
}

/** Pulumi would import the other bucket or database in place of the lake's own, and delete that. */
function misnamedFaults(_: Deployed, { prefix, account, region, adopt }: Wanted): Fault[] {
  const own = { bucket: bucketName(prefix, "lake", account, region), database: `${account}:${databaseName(prefix)}` };
  return (["bucket", "database"] as const)
    .filter((part) => adopt[part] && adopt[part] !== own[part])
    .map((part) => ({
      path: ["adopt", part],
      message:
        `this stack's ${part} is ${own[part]}, and it can adopt no other. To take over another lake, ` +
        `${NEW_STACK} with the prefix, account and region that it had.`,
    }));
}

/** Pulumi would import the other key in place of the one that the stack has made, and delete that. */
function secondKeyFaults({ ownKey }: Deployed, { adopt, previousKmsKeys }: Wanted): Fault[] {
  if (!ownKey || !adopt.key || adopt.key === idOf(ownKey)) return [];
  const other = ownKey.replace(/[^/]+$/, adopt.key);
  const message =
    `the stack has a key of its own already, which this would give up. To read what is under the other key, run:` +
    `\n  pulumi config rm --path adopt.key\n  ${set(`previousKmsKeys[${previousKmsKeys.length}]`, other)}`;
  return [{ path: ["adopt", "key"], message }];
}

const idOf = (key: string): string => key.split("/").at(-1) ?? key;

/** For a stack that has no lake yet: whether it would collide with a retained one, or adopt only part of it. */
export function adoptionFaults(retained: Retained, wanted: Wanted): Fault[] {
  const { prefix, adopt } = wanted;
  const commands = adoptionCommands(retained, wanted);
  if (commands.length === 0) return [];
  if (retained.address && wanted.network.mode === "new" && !adopt.address) {
    commands.push(set("adopt.address", retained.address));
  }
  const message =
    `a lake named ${prefix} exists already. If another stack uses it, choose another prefix. If a destroyed stack ` +
    `left it behind, take it over:${commands.map((command) => `\n  ${command}`).join("")}`;
  return [{ path: [], message }];
}

function adoptionCommands(retained: Retained, wanted: Wanted): string[] {
  const { adopt, account } = wanted;
  const commands: string[] = [];
  if (retained.bucket && wanted.bucket !== retained.bucket) {
    if (wanted.bucket) commands.push("pulumi config rm bucket");
    if (!adopt.bucket) commands.push(set("adopt.bucket", retained.bucket));
  }
  if (retained.database && !adopt.database) commands.push(set("adopt.database", `${account}:${retained.database}`));
  const ownsKey = wanted.kmsKey === true;
  const keys = ungranted(retained.keys, wanted).filter((key) => !ownsKey || idOf(key) !== adopt.key);
  const toAdopt = ownsKey && !adopt.key ? keys.shift() : undefined;
  if (toAdopt) commands.push(set("adopt.key", idOf(toAdopt)));
  return [...commands, ...keys.map((key, at) => set(`previousKmsKeys[${wanted.previousKmsKeys.length + at}]`, key))];
}
