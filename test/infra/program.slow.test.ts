import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { readStack } from "../../cli/stack/project";
import { reproducibleZip } from "../../infra/artifacts/zip";
import { preview } from "./launcher";
import { declared, declaredBy, feed, ofType, one, PRINCIPAL, SFTP } from "./support";

test("Pulumi's own launcher loads Pulumi.yaml's program, and previews every resource of prod", async () => {
  const settings = { sftp: SFTP, alerts: { emails: ["ops@acme.test"] }, quicksight: { principals: [PRINCIPAL] } };
  const { root, config } = readStack("prod");
  for (const [key, value] of Object.entries(settings)) config[`headwater:${key}`] = JSON.stringify(value);
  const { status, messages, types } = await preview({ root, config, yaml: parse(readFileSync("Pulumi.yaml", "utf8")) });
  expect({ status, messages }).toEqual({ status: 0, messages: "" });
  const { resources } = await declaredBy("prod", { feeds: ["feeds"], ...settings });
  expect(types.sort()).toEqual([...resources.map(({ type }) => type), "pulumi:pulumi:Stack"].sort());
});

test("a second preview shows no change", async () => {
  const settings = { feeds: [feed("notes")], quicksight: { principals: [PRINCIPAL] } };
  const first = await declared(settings, { deploying: true });
  expect(one(first, "BucketObjectv2", "headwater.zip").inputs.key).toMatch(/^shared\/[0-9a-f]{16}\/headwater\.zip$/);
  expect(await declared(settings, { deploying: true })).toEqual(first);
});

test("a zip does not depend on the order of its files, or on the time", () => {
  const [a, b] = [Buffer.from("a"), Buffer.from("b")];
  const now = reproducibleZip({ a, b });
  jest.useFakeTimers({ now: Date.now() + 400 * 24 * 3600 * 1000 });
  const later = reproducibleZip({ b, a });
  jest.useRealTimers();
  expect(later).toEqual(now);
});

test("a changed feed gets new settings under a new key, and the same code", async () => {
  const keys = async (columns: Record<string, string>) =>
    ofType(await declared({ feeds: [feed("notes", { columns })] }), "BucketObjectv2").map(({ inputs }) => inputs.key);
  const [before, after] = [await keys({ id: "int" }), await keys({ id: "bigint" })];
  expect(after.filter((key) => !before.includes(key)).map((key) => key.split("/").at(-1))).toEqual([
    "curate.json",
    "ingest.json",
  ]);
});
