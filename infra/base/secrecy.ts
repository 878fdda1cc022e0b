/** Settings arrive as plain values, so that they can be checked. This restores the secrecy of those set with --secret. */
import * as pulumi from "@pulumi/pulumi";

// The SDK exports this function, and leaves it out of its typings.
const { isConfigSecret } = pulumi.runtime as unknown as { isConfigSecret(key: string): boolean };

/** Pulumi tells this only of a whole setting: `sftp` is secret if any value in it is. */
export const isSetAsSecret = (setting: string): boolean => isConfigSecret(`${pulumi.getProject()}:${setting}`);

/** The value, as a secret if it may come from a setting that is one. */
export const secretIfSetSo = <T>(settings: string[], value: T): T | pulumi.Output<unknown> =>
  settings.some(isSetAsSecret) ? pulumi.secret(value) : value;

const KEPT_SECRET = ["sftp", "decryption", "hashKey", "text", "overrides", "alerts"];

/** The other settings become names, ids and policies, which Pulumi's state holds in plain text. */
export function warnOfExposedSecrets(settings: string[]): void {
  for (const setting of settings.filter((each) => !KEPT_SECRET.includes(each) && isSetAsSecret(each))) {
    pulumi.log.warn(
      `${setting} was set with --secret, but it describes resources, so Pulumi's state holds it in plain text. ` +
        `Only ${KEPT_SECRET.join(", ")} can hold secrets.`,
    );
  }
}
