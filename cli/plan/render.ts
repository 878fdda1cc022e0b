import type { Declared } from "../../infra/offline/evaluate";
import { renderGrid } from "../terminal";
import { describeRoles } from "./access";
import { encodingCost, monthlyCosts, runCosts } from "./costs";
import { ASSUMPTIONS } from "./prices";
import { byFeed, isComponent, kindOf, ofKind, type WithInputs } from "./resources";
import { drawWorkflow } from "./workflow";

const WIDTH = 116;

/** The plan for a person: the shared resources, each feed, and the cost. */
export function renderPlan(stack: string, resources: Declared[]): string {
  const shorten = abbreviation(resources);
  const count = resources.filter((resource) => !isComponent(resource)).length;
  const sections = [...byFeed(resources)].flatMap(([feed, own]) => [
    "",
    feed ? `Feed ${feed}` : "Shared",
    ...(feed ? section("Workflow", drawWorkflow(own)) : []),
    ...(feed ? section("Estimated cost of a run", [...describeRunCosts(own), ...describeEncoding(own)]) : []),
    ...section(
      "Resources",
      listResources(own, (name) => shorten(name).replace(new RegExp(`^~--?${feed}-`), "")),
    ),
    ...[...describeRoles(own, shorten)].flatMap(([role, lines]) =>
      section(`Role ${shorten(role)}`, lines.flatMap(wrap)),
    ),
  ]);
  return [
    `Stack ${stack}: ${count} resources, evaluated offline with a made-up account. ~ stands for the stack's prefix.`,
    ...sections,
    "",
    "Estimated cost per month",
    ...indent([...costTable(resources), "", ...ASSUMPTIONS.flatMap(wrap)]),
  ].join("\n");
}

const indent = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);

const section = (title: string, lines: string[]): string[] => indent([title, ...indent(lines)]);

function wrap(line: string): string[] {
  const cut = line.lastIndexOf(" ", WIDTH);
  if (line.length <= WIDTH || line.slice(0, cut).trim() === "") return [line];
  return [line.slice(0, cut).trimEnd(), ...wrap(`    ${line.slice(cut).trimStart()}`)];
}

/** Drops from a name what all the stack's names share. */
function abbreviation(resources: Declared[]): (name: string) => string {
  const [{ inputs } = { inputs: undefined }] = ofKind<{ tags?: Record<string, string> }>(
    resources,
    "glue CatalogDatabase",
  );
  const prefix = inputs?.tags?.["headwater:stack"];
  if (!prefix) return (name) => name;
  const prefixes = new RegExp(prefix.replaceAll("-", "[-_]"), "g");
  return (name) => name.replace(prefixes, "~").replace(/-\d{12}-[a-z]+(-[a-z]+)+-\d/, "");
}

/** A line for each kind. Kinds that go by the same names, as buckets and their settings do, share one. */
function listResources(resources: Declared[], shorten: (name: string) => string): string[] {
  const lines = new Map<string, { service: string; types: string[]; names: string[] }>();
  for (const kind of [...new Set(resources.map(kindOf))].sort()) {
    const [service = "", type = ""] = kind.split(/ (.*)/);
    const names = ofKind<Record<string, string>>(resources, kind).map((resource) => shorten(labelOf(resource)));
    const key = [service, ...names].join();
    lines.set(key, { service, names, types: [...(lines.get(key)?.types ?? []), type] });
  }
  return [...lines.values()].flatMap(({ service, types, names }) =>
    wrap(`${service} ${types.join(" + ")}${names.length > 1 ? ` (${names.length})` : ""}: ${names.join(", ")}`),
  );
}

/** A resource's name in AWS, or that of the one it is a part of. */
function labelOf({ name, inputs }: WithInputs<Record<string, string>>): string {
  const { dataSetId, key, role, bucket, rule, functionName, endpoint } = inputs;
  const own = dataSetId ?? key?.split("/").at(-1) ?? (inputs.policy && role) ?? inputs.name;
  return own ?? bucket ?? rule ?? functionName ?? inputs.function ?? endpoint ?? name;
}

function costTable(resources: Declared[]): string[] {
  const costs = monthlyCosts(resources);
  const total = { service: "Total", dollars: costs.reduce((sum, { dollars }) => sum + dollars, 0), savedBy: "" };
  const columns = ["Service", "US$", "Saved by"].map((name) => ({ name, alignRight: name === "US$" }));
  const rows = [...costs, total].map(({ service, dollars, savedBy = "" }) => [service, dollars.toFixed(2), savedBy]);
  return renderGrid(columns, rows).split("\n");
}

function describeRunCosts(resources: Declared[]): string[] {
  return runCosts(resources).flatMap(({ runsAMonth, working, idle }) => [
    `$${working.toFixed(4)} working, $${idle.toFixed(4)} idle. Runs a month: ${runsAMonth}`,
    `A month: from $${(idle * runsAMonth).toFixed(2)} if every run is idle, to $${(working * runsAMonth).toFixed(2)} if none is`,
  ]);
}

function describeEncoding(resources: Declared[]): string[] {
  const cost = encodingCost(resources);
  if (!cost) return [];
  const [neural, comprehend] = [cost.neural.toFixed(4), cost.comprehend.toFixed(4)];
  return [
    `Of that, the neural engine takes $${neural} for ${Math.round(cost.texts)} texts. Comprehend would take $${comprehend}.`,
  ];
}
