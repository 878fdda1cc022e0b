import { createHash } from "node:crypto";

/** A name cut to a service's limit. A hash of the whole keeps two long names apart. */
export function shorten(name: string, limit: number): string {
  if (name.length <= limit) return name;
  const hash = createHash("sha256").update(name).digest("hex").slice(0, 8);
  return `${name.slice(0, limit - hash.length - 1).replace(/-+$/, "")}-${hash}`;
}

export const PREFIX_LIMIT = 32;

/** What starts every name in AWS where the stack sets no `prefix`. */
export function defaultPrefix(project: string, stack: string): string {
  const words = `${project}-${stack}`.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  // CloudFormation and Athena want a name to start with a letter.
  return shorten(words.join("-").replace(/^\d/, "lake-$&"), PREFIX_LIMIT);
}

/** The name in AWS of one of a stack's resources. The operating commands find resources by it. */
export const awsName = (prefix: string, parts: readonly string[], limit = 255): string =>
  shorten([prefix, ...parts].join("-"), limit);

/** Iceberg takes no hyphen in a database's name. */
export const databaseName = (prefix: string, ...parts: string[]): string => awsName(prefix, parts).replaceAll("-", "_");

/** Buckets' names are global, so they hold the account and the region too. */
export const bucketName = (prefix: string, purpose: string, account: string, region: string): string =>
  awsName(prefix, [purpose, account, region], 63);
