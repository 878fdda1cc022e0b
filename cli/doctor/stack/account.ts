/** Calls to the stack's account, and what becomes of those that fail. */
import { printable } from "../../terminal";
import { type Finding, failure } from "../finding";

export interface Access {
  region: string;
  profile?: string;
}

export interface Account extends Access {
  id: string;
  /** The ARN that the calls are made as. */
  caller: string;
}

/** An error of the AWS SDK, with the permission that its call needs. */
export interface CallError extends Error {
  permission: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { headers?: Record<string, string> };
}

type Handler = (args: unknown) => Promise<unknown>;
type Middleware = (next: Handler, context: { commandName?: string }) => Handler;

/** Elsewhere, a permission has the name of its call. */
const PERMISSIONS: Record<string, string> = {
  "s3:HeadBucket": "s3:ListBucket",
  "s3:ListObjectsV2": "s3:ListBucket",
  "s3:GetBucketEncryption": "s3:GetEncryptionConfiguration",
};

const TIMEOUTS = { connectionTimeout: 5000, requestTimeout: 30_000, throwOnRequestTimeout: true };

/**
 * A client whose errors are `CallError`s.
 *
 * @param service What starts the names of the service's permissions.
 */
export function connect<Client extends { middlewareStack: unknown }>(
  { region, profile }: Access,
  service: string,
  Constructor: new (config: object) => Client,
): Client {
  const client = new Constructor({ region, profile, requestHandler: TIMEOUTS });
  const namePermission: Middleware =
    (next, { commandName = "" }) =>
    (args) =>
      next(args).catch((error) => {
        const call = `${service}:${commandName.replace(/Command$/, "")}`;
        throw Object.assign(error, { permission: PERMISSIONS[call] ?? call });
      });
  (client.middlewareStack as { add(middleware: Middleware): void }).add(namePermission);
  return client;
}

export const isCallError = (error: unknown): error is CallError =>
  typeof error === "object" && error !== null && "permission" in error;

export const isDenial = ({ name, $metadata }: CallError): boolean =>
  /AccessDenied|Unauthorized/.test(name) || $metadata?.httpStatusCode === 403;

/** An error's message as one printable sentence. */
export const sentenceOf = (message = ""): string => printable(message.trim()).replace(/\.?$/, ".");

/** A call's answer, or nothing where AWS says that there is no such thing. */
export async function unlessAbsent<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    // Athena and CloudFormation have no error of their own for it.
    const isAbsent =
      isCallError(error) &&
      !isDenial(error) &&
      (/NotFound|^NoSuch/.test(error.name) || /is not found|does not exist/.test(error.message));
    if (isAbsent) return undefined;
    throw error;
  }
}

/** A check's findings. A call that fails becomes a finding too, so that the other checks still run. */
export async function attempt(subject: string, check: () => Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    if (!isCallError(error)) throw error;
    return [unchecked(subject, error)];
  }
}

export function unchecked(subject: string, error: CallError): Finding {
  const { permission, name, message } = error;
  if (isDenial(error)) {
    // A reply to a HEAD request has no body, and so no message.
    const detail = /^Unknown(Error)?$/.test(message) ? "" : ` ${sentenceOf(message)}`;
    const remedy = `Allow ${permission} to these credentials. docs/doctor.md lists all that doctor needs.`;
    return failure(subject, `Not checked: ${permission} was denied.${detail}`, remedy);
  }
  const remedy = "Check the stack's aws:region and your network, and try again.";
  return failure(subject, `Not checked: ${permission} failed. ${sentenceOf(`${name}: ${message}`)}`, remedy);
}

/** The region and the account in an ARN. */
export function placeOf(arn: string): { region: string; accountId: string } {
  const [, , , region = "", accountId = ""] = arn.split(":");
  return { region, accountId };
}

/** The command that changes one of the stack's settings. */
export const configSet = (path: string, value: string): string => `pulumi config set --path ${path} ${value}`;
