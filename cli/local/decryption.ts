import { statSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError } from "../../spec/errors";
import type { Decryption, SecretRef } from "../../spec/jobs/settings";

/** Where a local job finds the keys and passwords of encrypted files, if the environment has any. */
export function localDecryption(): Decryption | undefined {
  const decryption = {
    pgpKey: fileIn("HEADWATER_PGP_KEY"),
    pgpPassphrase: valueIn("HEADWATER_PGP_PASSPHRASE"),
    pgpSigner: fileIn("HEADWATER_PGP_SIGNER"),
    zipPassword: valueIn("HEADWATER_ZIP_PASSWORD"),
  };
  return Object.values(decryption).some(Boolean) ? decryption : undefined;
}

const valueIn = (name: string): SecretRef | undefined => (process.env[name] ? { store: "env", name } : undefined);

function fileIn(name: string): SecretRef | undefined {
  const path = process.env[name];
  if (!path) return undefined;
  if (!isFile(path)) {
    // The message leaves the value out, since it may be the key itself.
    throw new UsageError(`${name} does not name a file. Set it to the path of the key's file.`);
  }
  return { store: "file", name: resolve(path) };
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
