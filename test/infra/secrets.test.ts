import * as pulumi from "@pulumi/pulumi";
import { ACCOUNT } from "../../infra/offline/provider";
import { isAllowed } from "./iam";
import { declared, feed, ofType, one, SFTP, settingsOf } from "./support";

const parameter = (feed: string, purpose: string) => ({
  store: "ssm",
  name: `/headwater/headwater-dev/${feed}/${purpose}`,
});
const VAULT = `arn:aws:secretsmanager:us-east-1:${ACCOUNT}:secret:partner`;

test("a server that wants a key and a password gets both", async () => {
  const stack = await declared({ sftp: { ...SFTP, password: "hush" } });
  expect(settingsOf(stack, "ingest").origin).toMatchObject({
    credential: parameter("notes", "sftp-credential"),
    password: parameter("notes", "sftp-password"),
  });
  const alone = await declared({ sftp: { ...SFTP, privateKey: undefined, password: "hush" } });
  expect(settingsOf(alone, "ingest").origin.password).toBeUndefined();
});

describe("decryption", () => {
  const decryption = { pgpKey: "hush-1", pgpPassphrase: "hush-2", pgpSigner: "hush-3", zipPassword: VAULT };

  test("is named to curate and ingest alike, and only curate can read it", async () => {
    const stack = await declared({ decryption });
    expect(JSON.stringify(stack)).not.toContain("hush");
    expect(settingsOf(stack, "curate").decryption).toEqual({
      pgpKey: parameter("notes", "pgp-key"),
      pgpPassphrase: parameter("notes", "pgp-passphrase"),
      pgpSigner: parameter("notes", "pgp-signer"),
      zipPassword: { store: "secretsmanager", name: VAULT },
      fingerprint: "1.1.1.0",
    });
    expect(settingsOf(stack, "ingest").decryption).toEqual(settingsOf(stack, "curate").decryption);
    const resource = `arn:aws:ssm:us-east-1:${ACCOUNT}:parameter${parameter("notes", "pgp-key").name}`;
    const mayRead = (stage: string) =>
      isAllowed(stack, `headwater-dev-notes-${stage}`, { action: "ssm:GetParameter", resource });
    expect(await Promise.all(["ingest", "curate", "enrich"].map(mayRead))).toEqual([false, true, false]);
  });

  test("has another fingerprint once a short key replaces a long one, although SSM counts both as version 1", async () => {
    const fingerprintOf = async (pgpKey: string) =>
      settingsOf(await declared({ decryption: { pgpKey } }), "curate").decryption.fingerprint;
    expect(await fingerprintOf("k".repeat(6000))).not.toBe(await fingerprintOf("k"));
  });

  test("a feed's own key does not inherit the stack's passphrase", async () => {
    const overrides = { own: { decryption: { pgpKey: "another" } } };
    const stack = await declared({ feeds: [feed("own"), feed("shared")], decryption, overrides });
    expect(settingsOf(stack, "own-curate").decryption).not.toHaveProperty("pgpPassphrase");
    expect(settingsOf(stack, "own-curate").decryption).toHaveProperty("pgpSigner");
    expect(settingsOf(stack, "shared-curate").decryption).toHaveProperty("pgpPassphrase");
  });
});

describe("a feed with masks", () => {
  const hashed = feed("people", { columns: { id: { type: "bigint", mask: "hash" } }, exports: { all: {} } });
  const dropping = feed("narrow", { format: { extra: "drop" } });

  test("has its curate alone read the hash key, and no raw crawler unless it asks", async () => {
    const feeds = [hashed, dropping, feed("plain")];
    const stack = await declared({ feeds, hashKey: "hush", overrides: { narrow: { crawl: true } } });
    expect(JSON.stringify(stack)).not.toContain("hush");
    const hashKey = one(stack, "Parameter", "hash-key").inputs.name;
    for (const stage of ["people-curate", "people-ingest"]) {
      expect(settingsOf(stack, stage)).toMatchObject({ hashKey: { name: hashKey }, hashKeyVersion: "1" });
    }
    const resource = `arn:aws:ssm:us-east-1:${ACCOUNT}:parameter${hashKey}`;
    const mayRead = (job: string) => isAllowed(stack, `headwater-dev-${job}`, { action: "ssm:GetParameter", resource });
    const jobs = ["people-curate", "people-ingest", "people-enrich", "plain-curate"];
    expect(await Promise.all(jobs.map(mayRead))).toEqual([true, false, false, false]);
    expect(
      ofType(stack, "Crawler")
        .map(({ name }) => name)
        .sort(),
    ).toEqual(["narrow-raw", "people-export", "plain-raw"].map((name) => `headwater-${name}-crawler`));
  });

  test("is not deployed without a hash key", async () => {
    await expect(declared({ feeds: [hashed] })).rejects.toThrow("pulumi config set --secret --path 'hashKey'");
  });
});

test.each([
  ["under arn", () => ({ arn: pulumi.output(VAULT) }), 0],
  ["alone", () => pulumi.output(VAULT), 1],
  ["that is secret", () => pulumi.secret(VAULT), 1],
])("a credential's ARN may be an output %s", async (_, privateKey, parameters) => {
  const stack = await declared({ sftp: { ...SFTP, privateKey: privateKey() } });
  expect(ofType(stack, "Parameter")).toHaveLength(parameters);
  expect(settingsOf(stack, "ingest").origin.credential).toEqual({ store: "secretsmanager", name: VAULT });
  const call = { action: "secretsmanager:GetSecretValue", resource: `${VAULT}-AbC123` };
  expect(await isAllowed(stack, "headwater-dev-notes-ingest", call)).toBe(true);
});

describe("what was set with --secret", () => {
  const sftp = { host: "hush.test", user: "hush", hostKey: "ssh-ed25519 hush", password: "p" };
  const text = { engine: "azure" as const, azure: { endpoint: "https://hush.test", key: "k" } };

  test.each([{ sftp, text, alerts: { emails: ["hush@acme.test"] } }, { overrides: { notes: { sftp, text } } }])(
    "is in no name, dependency or plain input (%#)",
    async (settings) => {
      const secretKeys = Object.keys(settings).map((key) => `headwater:${key}`);
      expect(JSON.stringify(await declared(settings))).toContain("hush");
      const stack = await declared(settings, { secretKeys });
      expect(JSON.stringify(stack)).not.toContain("hush");
      expect(one(stack, "Job", "ingest").inputs.defaultArguments["--settings"]).toMatch(/ingest\.json$/);
    },
  );
});
