/** Reads the public surface from a built checkout: a released one to record it, or this one to compare it. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { fromJsonSchema, type Shape } from "./shape";

export const mapValues = <From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));

export class Build {
  constructor(readonly root: string) {}

  /** A module in dist/, under the first of its present and former paths that this build has. */
  module(...paths: string[]) {
    const files = paths.map((path) => join(this.root, "dist", `${path}.js`));
    return require(files.find(existsSync) ?? files[0]);
  }

  dependency(name: string) {
    return require(require.resolve(name, { paths: [this.root] }));
  }

  entryPoints(): Record<string, string> {
    const { name, main, types, bin } = JSON.parse(readFileSync(join(this.root, "package.json"), "utf8"));
    const values = mapValues(this.module("infra/index"), (value) => typeof value);
    return { name, main, types, command: bin.headwater, ...values };
  }

  commands(): Shape {
    return shapeOfCommand(this.module("cli/main").program());
  }

  feedSettings(): Shape {
    return fromJsonSchema(JSON.parse(readFileSync(join(this.root, "feed.schema.json"), "utf8")));
  }

  stackSettings(): Shape {
    const { stackSchema } = this.module("spec/stack/schema", "spec/stack-schema");
    const override = ({ zodSchema, jsonSchema }) => {
      if (zodSchema._zod.def.type === "custom") jsonSchema.type = "pulumi.Output";
    };
    const { z } = this.dependency("zod");
    return fromJsonSchema(z.toJSONSchema(stackSchema, { io: "input", unrepresentable: "any", override }));
  }

  /** The digest that a lake stores for a feed file, and the column types of the feed's tables and views. */
  feed(path: string): { digest: string; columns: Record<string, Record<string, string>> } {
    const [{ feed }] = this.module("spec/feed/load", "spec/load").loadFeeds([path]);
    const { jobSettings } = this.module("spec/jobs/settings", "spec/job-settings");
    const catalog = this.module("cli/query/catalog").catalogOf([feed]);
    return {
      digest: jobSettings(feed, { lake: "", engine: { name: "local" } }).feedDigest,
      columns: mapValues(catalog, ({ columns }) => columns),
    };
  }
}

function shapeOfCommand(command: Command): Shape {
  const properties: Record<string, Shape> = {};
  const required: string[] = [];
  const shapeOfValue = (choices?: string[]): Shape =>
    choices ? { anyOf: choices.map((choice) => ({ const: choice })) } : { type: "string" };

  for (const [at, argument] of command.registeredArguments.entries()) {
    const name = `argument ${at + 1}`;
    const value = shapeOfValue(argument.argChoices);
    properties[name] = argument.variadic ? { anyOf: [value, { type: "array" }] } : value;
    if (argument.required) required.push(name);
  }
  for (const option of command.options) {
    const anyOf: Shape[] = [];
    if (option.required || option.optional) anyOf.push(shapeOfValue(option.argChoices));
    if (!option.required) anyOf.push({ type: "no value" });
    for (const flag of [option.long, option.short]) {
      if (flag) properties[flag] = { anyOf, default: option.defaultValue };
    }
    if (option.mandatory && option.defaultValue === undefined) required.push(String(option.long));
  }
  for (const subcommand of command.commands) {
    for (const name of [subcommand.name(), ...subcommand.aliases()]) properties[name] = shapeOfCommand(subcommand);
  }
  return { type: "command", required, properties };
}
