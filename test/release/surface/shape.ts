/** Settings, flags and TypeScript types are all recorded as one kind of shape, so that one comparison serves them. */
import fc from "fast-check";

/** A part of JSON Schema. Without a `type`, a `const` or an `anyOf`, it allows any value. */
export interface Shape {
  anyOf?: Shape[];
  type?: string;
  const?: unknown;
  default?: unknown;
  properties?: Record<string, Shape>;
  required?: string[];
  /** An array's items, or a map's values. */
  items?: Shape;
  /** A map's keys. */
  keys?: Shape;
  pattern?: string;
  limits?: Record<string, number>;
}

/** Users write what is `given`, so none of it may become required. They read what is `returned`, so it must stay. */
export type Direction = "given" | "returned";

const LIMITS = /^(min|max|exclusiveM)/;
const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
const choicesOf = (shape: Shape): Shape[] => shape.anyOf?.flatMap(choicesOf) ?? [shape];
const nameOf = (shape: Shape): string => JSON.stringify(shape.const) ?? shape.type ?? "any value";

// biome-ignore lint/suspicious/noExplicitAny: JSON Schema as zod writes it
type JsonSchema = Record<string, any>;

export function fromJsonSchema(schema: JsonSchema, root = schema): Shape {
  const convert = (part: unknown) => (typeof part === "object" && part ? fromJsonSchema(part, root) : undefined);
  const { $ref, allOf, ...own } = schema;
  if ($ref) return fromJsonSchema({ ...(root.definitions ?? root.$defs)[$ref.split("/").at(-1)], ...own }, root);
  if (allOf) return fromJsonSchema(Object.assign({}, ...allOf, own), root);

  const choices = own.anyOf ?? own.oneOf ?? own.enum?.map((value: unknown) => ({ const: value }));
  if (choices) return { anyOf: choices.map(convert), default: own.default };
  if (Array.isArray(own.type)) return convert({ anyOf: own.type.map((type) => ({ ...own, type })) }) as Shape;
  if ("const" in own) return { const: own.const, default: own.default };
  const limits = Object.entries(own).filter(([keyword]) => LIMITS.test(keyword));
  const properties = Object.entries(own.properties ?? {}).map(([name, property]) => [name, convert(property)]);
  return {
    type: own.type,
    default: own.default,
    pattern: own.pattern,
    limits: limits.length > 0 ? Object.fromEntries(limits) : undefined,
    required: own.required,
    properties: own.properties && Object.fromEntries(properties),
    items: convert(own.items ?? own.additionalProperties),
    keys: convert(own.propertyNames),
  };
}

/** Each way in which something written against the `released` shape would fail against `today`'s. */
export function breaksIn(path: string, released: Shape, today: Shape | undefined, direction: Direction): string[] {
  if (!today) return [`${path} is gone`];
  const breaks = choicesOf(released).flatMap((choice) => {
    const candidates = choicesOf(today).filter((candidate) => isSameKind(choice, candidate));
    if (candidates.length === 0) return [`${path} no longer allows ${nameOf(choice)}`];
    const attempts = candidates.map((candidate) => breaksInChoice(path, choice, candidate, direction));
    return attempts.sort((a, b) => a.length - b.length)[0];
  });
  // An object's default is made of its properties' defaults, which are compared one by one.
  if (released.default !== undefined && !released.properties && !same(released.default, today.default)) {
    breaks.push(`${path} no longer defaults to ${JSON.stringify(released.default)}`);
  }
  return breaks;
}

function isSameKind(released: Shape, today: Shape): boolean {
  if (today.const !== undefined) return same(released.const, today.const);
  if (today.type === undefined) return true;
  const type = Number.isInteger(released.const) ? "integer" : (released.type ?? typeof released.const);
  return type === today.type || (type === "integer" && today.type === "number");
}

function breaksInChoice(path: string, released: Shape, today: Shape, direction: Direction): string[] {
  if (today.type === undefined) return [];
  const inner = (part: "items" | "keys") =>
    released[part] && today[part] ? breaksIn(`${path}[${part}]`, released[part], today[part], direction) : [];
  return [
    ...Object.entries(released.properties ?? {}).flatMap(([name, shape]) =>
      breaksIn(`${path}.${name}`, shape, today.properties?.[name] ?? today.items, direction),
    ),
    ...changedRequirements(released, today, direction).map((change) => `${path}.${change}`),
    ...tighterLimits(released, today).map((limit) => `${path} has a tighter ${limit}`),
    ...refusedTexts(released, today).map((text) => `${path} no longer allows ${JSON.stringify(text)}`),
    ...inner("items"),
    ...inner("keys"),
  ];
}

function changedRequirements(released: Shape, today: Shape, direction: Direction): string[] {
  const [before, now] = [released.required ?? [], today.required ?? []];
  if (direction === "given") return now.filter((it) => !before.includes(it)).map((it) => `${it} is now required`);
  return before.filter((it) => !now.includes(it) && today.properties?.[it]).map((it) => `${it} may now be absent`);
}

function tighterLimits(released: Shape, today: Shape): string[] {
  const sizeOfConstant = typeof released.const === "string" ? released.const.length : released.const;
  return Object.entries(today.limits ?? {}).flatMap(([keyword, limit]) => {
    const before = released.limits?.[keyword] ?? sizeOfConstant;
    if (typeof before !== "number") return [keyword];
    return (/min/i.test(keyword) ? limit > before : limit < before) ? [keyword] : [];
  });
}

/** Two patterns cannot be compared, so a changed one is tried on texts that the released one allowed. */
function refusedTexts(released: Shape, today: Shape): string[] {
  if (today.pattern === undefined || today.pattern === released.pattern) return [];
  const { minLength = 0, maxLength = Number.POSITIVE_INFINITY } = released.limits ?? {};
  const texts = released.pattern ? fc.stringMatching(new RegExp(released.pattern)) : fc.string();
  const samples = released.const === undefined ? fc.sample(texts, { seed: 1, numRuns: 500 }) : [String(released.const)];
  const pattern = new RegExp(today.pattern, today.pattern.includes("\\p{") ? "u" : "");
  return samples
    .filter((text) => text.length >= minLength && text.length <= maxLength && !pattern.test(text))
    .slice(0, 1);
}
