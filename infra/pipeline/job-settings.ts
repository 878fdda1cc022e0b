/** The document that tells a job its feed and its surroundings. spec/jobs/settings.ts describes it. */
import * as pulumi from "@pulumi/pulumi";
import { jobSettings } from "../../spec/jobs/settings";
import type { Stage } from "../../spec/lake/layout";
import { streamFolders } from "../../spec/stack/streams";
import { usesNeural } from "../../spec/text/neural";
import { uploadJson } from "../artifacts";
import { secretIfSetSo } from "../base/secrecy";
import type { PipelineContext } from "./context";

export const METRIC_NAMESPACE = "Headwater";

/** Uploads a job's settings, and gives their address. */
export function uploadSettings(context: PipelineContext, stage: Stage): pulumi.Output<string> {
  const { name, site, lake, deployed, parent } = context;
  const document = {
    ...jobSettings(deployed.feed, { lake: "", engine: { name: deployed.engine.name, trial: deployed.engine.trial } }),
    // Ingest has it too, to know that documents which wait for Textract are work for curate.
    ocr: deployed.ocr,
    ...FOR_STAGE[stage](context),
    lake: pulumi.interpolate`s3://${lake.bucket.name}`,
    aws: {
      region: site.region,
      database: lake.database,
      stack: site.stack,
      alertTopic: lake.alertTopic,
      metricNamespace: METRIC_NAMESPACE,
    },
  };
  const place = { site, bucket: lake.artifacts, feed: deployed.feed.name, file: `${stage}.json` };
  return uploadJson(`${name}-${stage}-settings`, place, document, parent);
}

const FOR_STAGE: Record<Stage, (context: PipelineContext) => object> = {
  // Ingest asks whether curate has work, which depends on these secrets. Its role cannot read them.
  // It asks the same of enrich, which depends on `encoder`.
  ingest: (context) => ({
    origin: originOf(context),
    decryption: decryptionOf(context),
    ...hashKeyOf(context),
    encoder: encoderOf(context),
  }),
  curate: (context) => ({ decryption: decryptionOf(context), ...hashKeyOf(context) }),
  enrich: (context) => ({ engine: engineOf(context), encoder: encoderOf(context) }),
};

function originOf({ deployed: { source, feed }, lake, secrets }: PipelineContext): object {
  if (source.kind === "stream") return { kind: "stream", bucket: lake.bucket.name, ...streamFolders(feed.name) };
  if (source.kind === "s3") return { kind: "s3", url: `s3://${source.bucket}/${source.prefix}` };
  const { kind, host, port, user, hostKey } = source;
  const { credential, passphrase, password } = secrets.sftp;
  const login = { credential: credential?.ref, passphrase: passphrase?.ref, password: password?.ref };
  const origin = { kind, host, port, user, path: feed.source.path, knownHosts: hostKey, ...login };
  return secretIfSetSo(["sftp", "overrides"], origin);
}

function decryptionOf({ secrets }: PipelineContext): object | undefined {
  const stored = Object.entries(secrets.decryption).filter(([, secret]) => secret);
  if (stored.length === 0) return undefined;
  // A corrected secret keeps its name. Its new version is what has held files tried again.
  const versions = stored.map(([, { version }]) => version ?? "0");
  const fingerprint = pulumi.all(versions).apply((each) => each.join("."));
  return { ...Object.fromEntries(stored.map(([name, { ref }]) => [name, ref])), fingerprint };
}

function hashKeyOf({ secrets: { hashKey } }: PipelineContext): object | undefined {
  return hashKey && { hashKey: hashKey.ref, hashKeyVersion: hashKey.version };
}

/** Encoding gets two thirds of the job's time. The rest is for starting, scoring and the exports. */
function encoderOf({ deployed: { feed, engine, timeoutMinutes }, artifacts }: PipelineContext): object | undefined {
  if (!usesNeural(engine)) return undefined;
  return { ...artifacts.modelOf(feed.text?.model), minutesPerRun: (timeoutMinutes * 2) / 3 };
}

function engineOf({ deployed, secrets }: PipelineContext): object {
  const { azure, ...engine } = deployed.engine;
  if (!azure) return engine;
  const endpoint = secretIfSetSo(["text", "overrides"], azure.endpoint);
  return { ...engine, azure: { endpoint, key: secrets.azureKey?.ref } };
}
