/** What editors know of a stack's settings: TypeScript types for programs, and a JSON Schema for Pulumi.<stack>.yaml. */
import { z } from "zod";
import { lakeFormation, stackSchema } from "./schema";
import { secretArn } from "./secret";

type Schema = z.core.JSONSchema.BaseSchema;

/** A `title` in the result is the TypeScript type to write in that node's place. */
export const jsonSchemaOf = (schema: z.ZodType): Schema =>
  z.toJSONSchema(schema, { io: "input", target: "draft-7", unrepresentable: "any" });

/** The source of input.ts. Types that zod infers lose the descriptions, so they are written out. */
export function stackTypings(): string {
  const { overrides, ...settings } = propertiesOf(jsonSchemaOf(stackSchema));
  const perFeed = propertiesOf(overrides?.additionalProperties as Schema);
  const forStack = Object.entries(settings).filter(([name]) => !(name in perFeed));
  const properties = {
    overrides: { ...overrides, title: "Record<string, FeedSettings>" },
    ...Object.fromEntries(forStack),
  };
  return [
    "// Generated from schema.ts by `npm run build`. Do not edit.",
    'import type { Deferred } from "./secret";',
    `/** A secret that AWS holds already. */\nexport interface SecretArn ${typeOf(jsonSchemaOf(secretArn))}`,
    `export interface LakeFormationSettings ${typeOf(jsonSchemaOf(lakeFormation))}`,
    "/** What a stack sets for all feeds, and may set again for one under `overrides`. */\n" +
      `export interface FeedSettings ${typeOf({ properties: perFeed })}`,
    "/** A stack's settings as their author writes them. */\n" +
      `export interface StackInput extends FeedSettings ${typeOf({ properties })}\n`,
  ].join("\n\n");
}

const propertiesOf = (schema: Schema): Record<string, Schema> => schema.properties as Record<string, Schema>;

function typeOf(schema: Schema): string {
  if (schema.title) return schema.title;
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" | ");
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.const) return JSON.stringify(schema.const);
  if (schema.items) return `${typeOf(schema.items as Schema)}[]`;
  if (schema.properties) return `{\n${membersOf(schema).replace(/^/gm, "  ")}\n}`;
  if (schema.type === "object") return `Record<string, ${typeOf(schema.additionalProperties as Schema)}>`;
  return [schema.type].flat().join(" | ").replace("integer", "number");
}

function membersOf(schema: Schema): string {
  const members = Object.entries(propertiesOf(schema)).map(([name, property]) => {
    const mark = schema.required?.includes(name) ? "" : "?";
    return `/** ${property.description} */\n${name}${mark}: ${typeOf(property)};`;
  });
  return members.join("\n");
}

/** The schema of a stack's file. Its keys start with the project's name, and any text may be `secure`. */
export function stackJsonSchema(): string {
  const encrypted = { type: "object", required: ["secure"] };
  const settings = Object.entries(propertiesOf(jsonSchemaOf(stackSchema)));
  const patternProperties = Object.fromEntries(settings.map(([name, schema]) => [`^(?!aws:)[^:]+:${name}$`, schema]));
  const document = { properties: { config: { type: "object", patternProperties } } };
  const forEditors = (_: string, node: Schema | null): unknown => {
    if (!node?.type && !node?.anyOf) return node;
    const { title, description, ...rest } = node;
    if (title === "number | string") return { description, type: ["number", "string"] };
    return rest.type === "string" ? { description, anyOf: [rest, encrypted] } : { description, ...rest };
  };
  const schema = JSON.parse(JSON.stringify(document), forEditors);
  return `${JSON.stringify({ title: "A Headwater stack", ...schema }, null, 2)}\n`;
}
