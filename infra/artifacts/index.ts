import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Stage } from "../../spec/lake/layout";
import type { DeployedFeed } from "../../spec/stack/deployed-feed";
import { type BucketRef, SecureBucket } from "../base/bucket";
import type { Site } from "../base/site";
import { codeZip, entryScript } from "./code";
import { modelZip } from "./model";
import { requirementsOf, wheelsZip } from "./wheels";
import { type BuiltFile, digestOf } from "./zip";

/** The folders of the artifacts bucket. */
export const SHARED = "shared/";
export const SCRATCH = "temp/";
export const folderOfFeed = (feed: string): string => `feeds/${feed}/`;

/** The S3 addresses of what a job runs. */
export type JobCode = Record<"script" | "code" | "wheels", pulumi.Output<string>>;

/** The bucket of all that the jobs run. A key holds its object's digest, so an object never changes. */
export class Artifacts extends pulumi.ComponentResource {
  readonly bucket: SecureBucket;
  private readonly uploaded = new Map<string, pulumi.Output<string>>();

  constructor(
    private readonly name: string,
    private readonly site: Site,
    opts?: pulumi.ComponentResourceOptions,
  ) {
    super("headwater:index:Artifacts", name, {}, opts);
    const expire = { prefix: SCRATCH, days: 7 };
    this.bucket = new SecureBucket(name, { site, purpose: "artifacts", expire }, { parent: this });
    this.registerOutputs();
  }

  /** Builds and uploads what a job needs, unless another job needed it first. */
  codeOf(deployed: DeployedFeed, stage: Stage): JobCode {
    return {
      script: this.uploadOnce(entryScript(stage)),
      code: this.uploadOnce(codeZip()),
      wheels: this.uploadOnce(wheelsZip(requirementsOf(deployed, stage))),
    };
  }

  /** Converts and uploads the neural engine's model, unless another job needed it first. */
  modelOf(model?: string): { location: pulumi.Output<string>; sha256: string } {
    const file = modelZip(model);
    return { location: this.uploadOnce(file), sha256: file.sha256 };
  }

  private uploadOnce({ name, digest, path }: BuiltFile): pulumi.Output<string> {
    const object = { key: `${SHARED}${digest}/${name}`, source: new pulumi.asset.FileAsset(path) };
    const address = this.uploaded.get(name) ?? upload(`${this.name}-${name}`, this.site, this.bucket, object, this);
    this.uploaded.set(name, address);
    return address;
  }
}

/** Uploads one of a feed's JSON documents, and gives its address. */
export function uploadJson(
  name: string,
  { site, bucket, feed, file }: { site: Site; bucket: BucketRef; feed: string; file: string },
  document: pulumi.Input<object>,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const content = pulumi.jsonStringify(document);
  // The key is the object's id, which Pulumi never encrypts. A digest shows nothing of a secret document.
  const key = pulumi.unsecret(content.apply((text) => `${folderOfFeed(feed)}${digestOf(text)}/${file}`));
  return upload(name, site, bucket, { key, content, contentType: "application/json" }, parent);
}

function upload(
  name: string,
  site: Site,
  bucket: BucketRef,
  object: Omit<aws.s3.BucketObjectv2Args, "bucket">,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  // An object takes ten tags at most, so the stack's own are left off.
  const tags = Object.fromEntries(Object.entries(site.tags).filter(([tag]) => tag.startsWith("headwater:")));
  const stored = new aws.s3.BucketObjectv2(name, { bucket: bucket.name, ...object, tags }, { parent });
  return pulumi.interpolate`s3://${stored.bucket}/${stored.key}`;
}
