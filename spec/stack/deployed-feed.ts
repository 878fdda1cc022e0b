import { hasMasks, needsHashKey } from "../feed/masks";
import type { Feed } from "../feed/schema";
import { DEFAULT_MAX_DOLLARS_PER_RUN, type EngineName, isPaid } from "../text/schema";
import type { PerFeed, Secret, Sftp, Stack } from "./schema";

const DEFAULTS = {
  schedule: "manual",
  workers: 2,
  workerType: "G.1X" as NonNullable<PerFeed["workerType"]>,
  flex: false,
  autoScaling: false,
  timeoutMinutes: 120,
  ingestCapacity: 0.0625,
  crawl: true,
  sparkMetrics: false,
};

export interface SftpSource extends Pick<Sftp, "host" | "port" | "user" | "hostKey"> {
  kind: "sftp";
  /** The private key, or else the password. */
  credential: Secret;
  passphrase?: Secret;
  /** For a server that wants it after the key. */
  password?: Secret;
}

export interface S3Source {
  kind: "s3";
  bucket: string;
  /** Empty, or ending with a slash. */
  prefix: string;
  kmsKey?: string;
}

export interface StreamSource {
  kind: "stream";
}

/** A feed, and how one stack runs it. */
export type DeployedFeed = typeof DEFAULTS & {
  feed: Feed;
  source: SftpSource | S3Source | StreamSource;
  decryption?: PerFeed["decryption"];
  /** Only for a feed that hashes a column. */
  hashKey?: Secret;
  /** false: `crawl` does not cover the landed files. */
  crawlLanded?: boolean;
  /** Present only where the feed calls Textract. */
  ocr?: PerFeed["ocr"];
  engine: Omit<NonNullable<PerFeed["text"]>, "engine" | "trial"> & { name: EngineName; trial?: EngineName };
};

/** The stack's settings, with the feed's overrides laid over them. */
export function settingsOf(stack: Stack, feed: Feed): typeof DEFAULTS & PerFeed {
  const own = Object.hasOwn(stack.overrides, feed.name) ? stack.overrides[feed.name] : undefined;
  const shared = feed.source.stream ? forStreams(stack) : stack;
  const merged = { ...DEFAULTS, ...defined(shared), ...defined(own) };
  return {
    ...merged,
    sftp: serverOf(stack.sftp, own?.sftp),
    decryption: decryptionOf(stack.decryption, own?.decryption),
    ocr: feed.format.ocr === "textract" ? { ...stack.ocr, ...defined(own?.ocr) } : undefined,
    text: { ...stack.text, ...defined(own?.text) },
  };
}

/** Each crawl is billed for ten minutes and goes through every landed object, which a stream has too many of. */
const forStreams = (stack: Stack): Stack => ({
  ...stack,
  schedule: stack.streamSchedule ?? stack.schedule,
  crawl: false,
});

const defined = <T extends object>(settings?: T): T =>
  Object.fromEntries(Object.entries(settings ?? {}).filter(([, value]) => value !== undefined)) as T;

/** A feed that names its own host inherits nothing, so one partner's credential never goes to another's server. */
function serverOf(shared: PerFeed["sftp"] = {}, own: PerFeed["sftp"] = {}): PerFeed["sftp"] {
  if (own.host) return own;
  const { privateKey, passphrase, password, ...server } = shared;
  return { ...server, ...(!own.privateKey && !own.password && { privateKey, passphrase, password }), ...defined(own) };
}

/** A passphrase belongs to its key, so a feed with a key of its own does not inherit it. */
function decryptionOf(shared: PerFeed["decryption"] = {}, own: PerFeed["decryption"] = {}): PerFeed["decryption"] {
  return { ...defined({ ...shared, ...(own.pgpKey && { pgpPassphrase: undefined }) }), ...defined(own) };
}

export const isInS3 = (feed: Feed): boolean => feed.source.path.startsWith("s3://");

export const engineOf = (feed: Feed, { text }: PerFeed): EngineName =>
  feed.text ? (text?.engine ?? feed.text.engine) : "local";

export const trialEngineOf = (feed: Feed, { text }: PerFeed): EngineName | undefined =>
  text?.trial === false ? undefined : feed.text?.trial?.engine;

/** For a stack in which `stackFaults` has found nothing. */
export function deployedFeed(stack: Stack, feed: Feed): DeployedFeed {
  const settings = settingsOf(stack, feed);
  const { maxDollarsPerRun = DEFAULT_MAX_DOLLARS_PER_RUN, requestsPerSecond, azure } = settings.text ?? {};
  const [name, trial] = [engineOf(feed, settings), trialEngineOf(feed, settings)];
  const paid = [name, trial].some(isPaid) && { maxDollarsPerRun, requestsPerSecond };
  const engine = { name, trial, ...paid, ...([name, trial].includes("azure") && { azure }) };
  const hashKey = needsHashKey(feed) ? stack.hashKey : undefined;
  // The raw crawler's table shows the landed files as they are, without any mask.
  const crawlLanded = !hasMasks(feed) || stack.overrides[feed.name]?.crawl === true;
  return { ...settings, feed, engine, hashKey, crawlLanded, source: sourceOf(feed, settings) };
}

function sourceOf(feed: Feed, { sftp, sourceKmsKey }: PerFeed): DeployedFeed["source"] {
  if (feed.source.stream) return { kind: "stream" };
  if (isInS3(feed)) {
    const [, , bucket = "", ...folders] = feed.source.path.replace(/\/+$/, "").split("/");
    return { kind: "s3", bucket, prefix: [...folders, ""].join("/"), kmsKey: sourceKmsKey };
  }
  const { host, port = 22, user, hostKey, privateKey, passphrase, password } = sftp as Sftp;
  const login = privateKey ? { credential: privateKey, passphrase, password } : { credential: password };
  return { kind: "sftp", host, port, user, hostKey, ...login };
}
