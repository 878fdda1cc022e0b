import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { parse } from "yaml";
import { stackSchema } from "../../spec/stack/schema";
import { jsonSchemaOf, stackJsonSchema, stackTypings } from "../../spec/stack/typings";

/** Every setting at every depth, with its description. */
function settingsIn(schema, path = ""): [string, string][] {
  const own = Object.entries<{ description: string }>(schema.properties ?? {}).flatMap(([name, property]) => [
    [path + name, property.description] as [string, string],
    ...settingsIn(property, `${path}${name}.`),
  ]);
  const inner = [...(schema.anyOf ?? []), schema.items, schema.additionalProperties].filter(Boolean);
  return [...own, ...inner.flatMap((each) => settingsIn(each, path))];
}

const settings = settingsIn(jsonSchemaOf(stackSchema));

test("every setting says what it is for, and gives its default or says that it is required", () => {
  expect(settings.map(([path]) => path)).toEqual(
    expect.arrayContaining(["overrides.sftp.privateKey.kmsKey", "lakeFormation.readers"]),
  );
  expect(settings.filter(([, description]) => !/^.{10,}\. (Default: .+|Required.*)\.$/.test(description))).toEqual([]);
});

test("the typings carry each description as a doc comment", () => {
  const typings = readFileSync("spec/stack/input.ts", "utf8");
  expect(typings).toBe(stackTypings());
  const comments = [...typings.matchAll(/\/\*\* (.*) \*\/\n *(\w+)\??:/g)].map(([, text, name]) => `${name}: ${text}`);
  const described = settings.map(([path, description]) => `${path.split(".").at(-1)}: ${description}`);
  expect(new Set(comments)).toEqual(new Set(described));
});

describe("the JSON Schema of a stack's file", () => {
  const isValid = new Ajv({ strict: false, validateFormats: false }).compile(JSON.parse(stackJsonSchema()));

  test.each(["dev", "prod"])("accepts Pulumi.%s.yaml", (stack) => {
    expect(isValid(parse(readFileSync(`Pulumi.${stack}.yaml`, "utf8")))).toBe(true);
  });

  test.each([
    [{ "acme:sftp": { host: { secure: "v1:a" }, privateKey: { secure: "v1:b" } } }, true],
    [{ "acme:ingestCapacity": "0.0625", "acme:mine": 1 }, true],
    [{ "acme:workers": 1 }, false],
    [{ "acme:sftp": { hots: "a.test" } }, false],
    [{ "acme:kmsKey": "alias/lake" }, false],
  ])("%j: %s", (config, expected) => expect(isValid({ config })).toBe(expected));
});

test("the docs name every setting", () => {
  const docs = ["stack-settings", "stack-changes"].map((page) => readFileSync(`docs/${page}.md`, "utf8")).join();
  const names = new Set(settings.map(([path]) => path.split(".").at(-1)));
  expect([...names].filter((name) => !new RegExp(`[\`. ]${name}[\`., ]`).test(docs))).toEqual([]);
});
