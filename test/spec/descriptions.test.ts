import { feedJsonSchema } from "../../spec/feed/json-schema";

// biome-ignore lint/suspicious/noExplicitAny: JSON Schema as zod writes it
type Schema = Record<string, any>;

const ROOT: Schema = JSON.parse(feedJsonSchema());

/** The schema itself, and those that it refers to or offers as choices. */
function formsOf(schema: Schema): Schema[] {
  const referred = schema.$ref ? [ROOT.definitions[schema.$ref.split("/").at(-1)]] : [];
  const others = [referred, schema.allOf ?? [], schema.anyOf ?? [], schema.oneOf ?? []].flat();
  return [schema, ...others.flatMap(formsOf)];
}

/** Every setting at any depth, under a path in which * stands for a list's item or a name of the user's. */
function settingsIn(schema: Schema, path: string[] = []): { path: string; isDescribed: boolean }[] {
  return formsOf(schema).flatMap(({ properties = {}, items, additionalProperties }) => [
    ...Object.entries<Schema>(properties).flatMap(([name, setting]) => [
      { path: [...path, name].join("."), isDescribed: formsOf(setting).some(({ description }) => description) },
      ...settingsIn(setting, [...path, name]),
    ]),
    ...[items, additionalProperties].filter(Boolean).flatMap((inner) => settingsIn(inner, [...path, "*"])),
  ]);
}

test("an editor can show a description of every setting of a feed", () => {
  const settings = settingsIn(ROOT);
  const nested = ["source.path", "columns.*.required", "text.rating.column", "views.*.chart.title", "exports.*.format"];
  expect(settings.map(({ path }) => path)).toEqual(expect.arrayContaining(nested));
  expect(settings.filter(({ isDescribed }) => !isDescribed).map(({ path }) => path)).toEqual([]);
});
