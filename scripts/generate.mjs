// Writes Python's types for the job settings from their schema in spec/. With --print, it prints them instead.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { z } from "zod";
import { developmentPython } from "../dist/cli/toolchain/index.js";
import { jobSettingsSchema } from "../dist/spec/jobs/settings.js";

const TARGET = "jobs/headwater/settings/generated.py";
const GENERATOR = [
  "--input-file-type=jsonschema",
  "--output-model-type=msgspec.Struct",
  "--base-class=headwater.values.Value",
  "--class-name=JobSettings",
  "--custom-file-header=# Generated from spec/jobs/settings.ts by `npm run generate`. Do not edit.",
  "--snake-case-field",
  "--enum-field-as-literal=all",
  "--collapse-root-models",
  "--no-alias", // The base class maps the names.
  "--use-default",
  "--use-msgspec-tagged-unions",
  "--keyword-only",
  "--no-use-union-operator", // Python Shell has Python 3.9.
  "--target-python-version=3.10",
  "--formatters=builtin",
];

/** spec/ checks the values and describes them, so Python needs only their types. */
function typesOnly({ jsonSchema }) {
  const limits = ["pattern", "minLength", "maxLength", "minItems", "minimum", "maximum", "exclusiveMinimum"];
  for (const keyword of [...limits, "description"]) delete jsonSchema[keyword];
  if (jsonSchema.oneOf) jsonSchema.discriminator = { propertyName: "kind" };
}

/** Gives each optional setting a default, None unless it has another. Otherwise it would be msgspec's UNSET. */
function withDefaults(_, node) {
  if (node?.type !== "object" || !node.properties) return node;
  const properties = Object.entries(node.properties).map(([name, property]) => {
    const { default: fallback, ...type } = property;
    if (node.required?.includes(name)) return [name, type];
    if (fallback !== undefined) return [name, property];
    const { oneOf = [type], discriminator } = type;
    return [name, { oneOf: [...oneOf, { type: "null" }], discriminator, default: null }];
  });
  return { ...node, properties: Object.fromEntries(properties), required: Object.keys(node.properties) };
}

const { executable, env } = developmentPython();
const python = (args, input) => execFileSync(executable, ["-m", ...args], { env, input, encoding: "utf8" });

const schema = JSON.stringify(z.toJSONSchema(jobSettingsSchema, { io: "output", override: typesOnly }), withDefaults);
const generated = python(["datamodel_code_generator", ...GENERATOR], schema);
const code = python(["ruff", "format", `--stdin-filename=${TARGET}`], generated);
if (process.argv.includes("--print")) process.stdout.write(code);
else writeFileSync(TARGET, code);
