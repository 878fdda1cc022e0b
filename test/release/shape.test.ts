import { z } from "zod";
import { breaksIn, type Direction, fromJsonSchema } from "./surface/shape";

function breaks(before: z.ZodType, after: z.ZodType, direction: Direction = "given"): string[] {
  const [released, today] = [before, after].map((schema) => fromJsonSchema(z.toJSONSchema(schema, { io: "input" })));
  return breaksIn("x", released, today, direction);
}

const [text, number] = [z.string(), z.number()];

test.each([
  ["an optional property", z.object({ a: text }), z.object({ a: text, b: text.optional() })],
  ["a choice", z.enum(["a"]), z.enum(["a", "b"])],
  ["any text for a choice", z.enum(["a", "b"]), text.min(1)],
  ["a list beside a text", text, z.union([text, z.array(text)])],
  ["fractions", z.int().min(1), number.min(0)],
  ["a wider pattern", text.regex(/^[a-c]+$/), text.regex(/^\w+$/)],
  [
    "a name for a part",
    z.object({ a: z.object({ b: text }) }),
    z.object({ a: z.object({ b: text }).meta({ id: "A" }) }),
  ],
])("adding %s breaks nothing", (_, before, after) => {
  expect(breaks(before, after)).toEqual([]);
});

test.each([
  ["x.a is gone", z.object({ a: text }), z.object({ b: text.optional() })],
  ["x.a is now required", z.object({ a: text.optional() }), z.object({ a: text })],
  ['x no longer allows "b"', z.enum(["a", "b"]), z.enum(["a", "c"])],
  ["x no longer allows string", text, z.enum(["a", "b"])],
  ["x no longer allows number", number, z.int()],
  ["x[items] no longer allows number", z.array(z.union([text, number])), z.array(text)],
  ["x[items].a is gone", z.record(text, z.object({ a: text })), z.record(text, z.object({}))],
  ["x has a tighter maximum", number.max(9), number.max(8)],
  ["x has a tighter minLength", text, text.min(1)],
  ['x no longer allows "b"', text.regex(/^[ab]$/), text.regex(/^a$/)],
  ["x no longer defaults to 1", number.default(1), number.default(2)],
])("%s", (message, before, after) => {
  expect(breaks(before, after)).toEqual([message]);
});

test("what is returned may gain a property, but may not make one optional", () => {
  const after = z.object({ a: text.optional(), b: text });
  expect(breaks(z.object({ a: text }), after, "returned")).toEqual(["x.a may now be absent"]);
});
