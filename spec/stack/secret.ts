import { z } from "zod";

/** A Pulumi output, which `spec` carries along and never opens. */
export interface Deferred {
  apply: unknown;
}

export const isDeferred = (value: unknown): value is Deferred =>
  typeof value === "object" && !!value && "apply" in value;

// A stack's file cannot hold an output, so its JSON Schema is one that nothing matches.
export const deferred = z.custom<Deferred>(isDeferred).meta({ title: "Deferred", not: {} });

export const SECRET_ARN =
  /^arn:aws[a-z-]*:(ssm:[a-z0-9-]+:\d{12}:parameter\/|secretsmanager:[a-z0-9-]+:\d{12}:secret:)[\w./+=@-]+$/;

export const keyArn = z
  .string()
  .regex(/^arn:aws[a-z-]*:kms:[a-z0-9-]+:\d{12}:key\/[\w-]+$/, "Use a KMS key's ARN, not its alias.");

/** A value for the stack to store, or the place where it is stored already. */
export type Secret = { value: string | Deferred } | { arn: string | Deferred; kmsKey?: string | Deferred };

export const secretArn = z.strictObject({
  arn: z
    .union([z.string().regex(SECRET_ARN, "Use the ARN of an SSM parameter or a Secrets Manager secret."), deferred])
    .describe("The SSM parameter or Secrets Manager secret that holds the bare value. Required."),
  kmsKey: z
    .union([keyArn, deferred])
    .optional()
    .describe("The ARN of the customer key that it is under. Default: the service's own key."),
});

export const secret = z
  .union([
    z.union([z.string().min(1), z.number().transform(String), deferred], "Use the secret itself, or its ARN."),
    secretArn.meta({ title: "SecretArn" }),
  ])
  .transform((given): Secret => {
    if (typeof given !== "string") return isDeferred(given) ? { value: given } : given;
    return SECRET_ARN.test(given) ? { arn: given } : { value: given };
  });

const ADVANCED_PARAMETER_BYTES = 8192;

/** Why the stack cannot store this value in an SSM parameter, and what to do. It never quotes the value. */
export function whyUnstorable(value: string): string | undefined {
  const elsewhere = "Store it in Secrets Manager, and give that secret's ARN.";
  const bytes = Buffer.byteLength(value);
  if (bytes > ADVANCED_PARAMETER_BYTES) {
    return `it has ${bytes} bytes, and an SSM parameter holds ${ADVANCED_PARAMETER_BYTES}. ${elsewhere}`;
  }
  return /\{\{.*\}\}/.test(value) ? `SSM refuses a value with {{ and }}. ${elsewhere}` : undefined;
}
