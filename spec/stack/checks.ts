import { type Fault, type Path, stringsAt } from "../faults";
import { needsHashKey } from "../feed/masks";
import type { Feed } from "../feed/schema";
import { suggest } from "../names";
import { engineOf, isInS3, settingsOf, trialEngineOf } from "./deployed-feed";
import { runsADay } from "./schedule";
import { REFRESHES_A_DAY, type Stack } from "./schema";
import { whyUnstorable } from "./secret";

const COMPREHEND_REGIONS = [
  ...["us-east-1", "us-east-2", "us-west-2", "us-gov-west-1", "ca-central-1", "eu-west-1", "eu-west-2"],
  ...["eu-central-1", "ap-south-1", "ap-northeast-1", "ap-northeast-2", "ap-southeast-1", "ap-southeast-2"],
];
const SECRETS_IN_FILES = ["privateKey", "pgpKey", "pgpSigner"];
const SECRETS = [...SECRETS_IN_FILES, "password", "passphrase", "key", "pgpPassphrase", "zipPassword", "hashKey"];

function command(path: Path): string {
  const key = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`)).join("");
  const value = SECRETS_IN_FILES.includes(String(path.at(-1))) ? "< KEY_FILE" : "VALUE";
  return `pulumi config set ${SECRETS.includes(String(path.at(-1))) ? "--secret " : ""}--path '${key.slice(1)}' ${value}`;
}

const unset = (path: Path): Fault => ({ path, message: `it is not set. Run: ${command(path)}` });

/** What the schema cannot see: whether the settings, taken together, can run these feeds. */
export function stackFaults(stack: Stack, feeds: Feed[], region?: string): Fault[] {
  const names = feeds.map(({ name }) => name);
  const unknown = Object.keys(stack.overrides).filter((name) => !names.includes(name));
  const { principals, readers } = stack.quicksight;
  return [
    ...unknown.map((name) => ({ path: ["overrides", name], message: `no such feed. ${suggest(name, names)}` })),
    ...(readers.length > 0 && principals.length === 0 ? [unset(["quicksight", "principals", 0])] : []),
    ...(feeds.some(needsHashKey) && !stack.hashKey ? [unset(["hashKey"])] : []),
    ...secretFaults(stack),
    ...zoneFaults(stack, region),
    ...feeds.flatMap((feed) => [
      ...sourceFaults(stack, feed),
      ...capacityFaults(stack, feed),
      ...engineFaults(stack, feed, region),
      ...quotaFaults(stack, feed),
    ]),
  ];
}

function secretFaults(stack: Stack): Fault[] {
  const places = ["sftp.*", "decryption.*", "text.azure.key"].flatMap((place) => [place, `overrides.*.${place}`]);
  return [...places, "hashKey"]
    .flatMap((place) => stringsAt(stack, `${place}.value`))
    .flatMap(({ path, value }) => {
      const message = whyUnstorable(value);
      return message ? [{ path: path.slice(0, -1), message }] : [];
    });
}

function zoneFaults({ network: { zone } }: Stack, region?: string): Fault[] {
  if (!zone || !region || zone.slice(0, -1) === region) return [];
  return [{ path: ["network", "zone"], message: `${zone} is not in ${region}. Use a zone such as ${region}a.` }];
}

function sourceFaults(stack: Stack, feed: Feed): Fault[] {
  if (feed.source.stream) return [];
  return isInS3(feed) ? bucketFaults(feed) : serverFaults(stack, feed);
}

function bucketFaults({ name, source }: Feed): Fault[] {
  if (/^s3:\/\/[a-z0-9][a-z0-9.-]+(\/[^*?$]*)?$/.test(source.path)) return [];
  return [{ path: [], message: `the feed ${name} reads ${source.path}. Use s3://bucket/prefix, without * ? or $.` }];
}

function serverFaults(stack: Stack, feed: Feed): Fault[] {
  const { sftp = {} } = settingsOf(stack, feed);
  const base = stack.overrides[feed.name]?.sftp ? ["overrides", feed.name, "sftp"] : ["sftp"];
  const faults = (["host", "user", "hostKey"] as const).filter((key) => !sftp[key]).map((key) => unset([...base, key]));
  if (!sftp.privateKey && (!sftp.password || sftp.passphrase)) faults.push(unset([...base, "privateKey"]));
  return faults;
}

function capacityFaults(stack: Stack, feed: Feed): Fault[] {
  const { flex, workerType } = settingsOf(stack, feed);
  if (!flex || ["G.1X", "G.2X"].includes(workerType)) return [];
  return [{ path: ["flex"], message: `${feed.name} has ${workerType} workers. Use G.1X or G.2X, or turn Flex off.` }];
}

function engineFaults(stack: Stack, feed: Feed, region?: string): Fault[] {
  const settings = settingsOf(stack, feed);
  const [engine, trial] = [engineOf(feed, settings), trialEngineOf(feed, settings)];
  if ([engine, trial].includes("azure") && !settings.text?.azure) {
    return [unset(["text", "azure", "endpoint"]), unset(["text", "azure", "key"])];
  }
  if (![engine, trial].includes("comprehend") || !region || COMPREHEND_REGIONS.includes(region)) return [];
  const message = `${feed.name} uses Comprehend, which ${region} lacks. Use another engine, or another region.`;
  return [{ path: ["text", engine === "comprehend" ? "engine" : "trial"], message }];
}

function quotaFaults(stack: Stack, feed: Feed): Fault[] {
  const { principals, edition, refreshSchedule } = stack.quicksight;
  if (feed.source.stream) return []; // Its refreshes are paced to fit the quota.
  const [runs, scheduled] = [runsADay(settingsOf(stack, feed).schedule), runsADay(refreshSchedule)];
  if (principals.length === 0 || runs + scheduled <= REFRESHES_A_DAY[edition]) return [];
  const message =
    `${feed.name} would be refreshed up to ${runs + scheduled} times a day (${runs} runs, and ${scheduled} by this ` +
    `schedule), and the ${edition} edition allows ${REFRESHES_A_DAY[edition]}. Run or refresh it less often.`;
  return [{ path: ["quicksight", "refreshSchedule"], message }];
}

const EXAMPLE = /(^|[.@])example\.(com|net|org)$|(^|\s)EXAMPLE|:111122223333:/;

/** The values that a stack file ships with, and that no deployment can work with. */
export function exampleFaults(input: unknown, path: Path = []): Fault[] {
  if (typeof input === "string") {
    return EXAMPLE.test(input)
      ? [{ path, message: `it is still an example. Remove it, or run: ${command(path)}` }]
      : [];
  }
  if (typeof input !== "object" || input === null || "apply" in input || path[0] === "tags") return [];
  return Object.entries(input).flatMap(([key, value]) =>
    exampleFaults(value, [...path, Array.isArray(input) ? Number(key) : key]),
  );
}
