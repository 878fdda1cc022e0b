import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "yaml";
import { UsageError } from "../../spec/errors";
import { suggest } from "../../spec/names";

/** One stack of a Pulumi project, as its files describe it. */
export interface StackFiles {
  project: string;
  stack: string;
  /** The folder of Pulumi.yaml. */
  root: string;
  main?: string;
  /** As Pulumi would pass it to the program, but with a stand-in for each secret. */
  config: Record<string, string>;
}

/** Reads the project around the working folder. `name` may be qualified, as organization/project/stack. */
export function readStack(name: string): StackFiles {
  const root = projectRoot(process.cwd());
  const { name: project, main, stackConfigDir = ".", config: defaults = {} } = readYaml(join(root, "Pulumi.yaml"));
  const stack = name.split("/").at(-1) ?? name;
  const folder = join(root, stackConfigDir);
  const stacks = readdirSync(folder).flatMap((file) => /^Pulumi\.(.+)\.yaml$/.exec(file)?.[1] ?? []);
  if (!stacks.includes(stack)) {
    const remedy = stacks.length > 0 ? suggest(stack, stacks) : `Run pulumi stack init ${stack}, and configure it.`;
    throw new UsageError(`There is no Pulumi.${stack}.yaml in ${folder}. ${remedy}`);
  }
  const { config = {} } = readYaml(join(folder, `Pulumi.${stack}.yaml`));
  const shared = Object.entries(defaults ?? {}).map(([key, entry]) => [key, projectValue(entry)] as const);
  const entries = [...shared, ...Object.entries(config ?? {})]
    .filter(([, value]) => value !== undefined && value !== null)
    .map(([key, value]) => [key.includes(":") ? key : `${project}:${key}`, asPassed(value)]);
  return { project, stack, root, main, config: Object.fromEntries(entries) };
}

function projectRoot(folder: string): string {
  if (existsSync(join(folder, "Pulumi.yaml"))) return folder;
  if (dirname(folder) !== folder) return projectRoot(dirname(folder));
  throw new UsageError("There is no Pulumi.yaml here or above. Run this in a Pulumi project: headwater new makes one.");
}

function readYaml(file: string): { name: string; main?: string; stackConfigDir?: string; config?: object } {
  try {
    return parse(readFileSync(file, "utf8"), { prettyErrors: true }) ?? {};
  } catch (error) {
    // The rest of the message quotes the file, which may hold a credential.
    throw new UsageError(`${file}: not valid YAML: ${(error as Error).message.split("\n")[0]?.replace(/:$/, ".")}`);
  }
}

/** In Pulumi.yaml, a mapping describes a key, and holds its value under `value` or `default`. */
function projectValue(entry: unknown): unknown {
  if (typeof entry !== "object" || entry === null || Array.isArray(entry)) return entry;
  const { value, default: fallback } = entry as Record<string, unknown>;
  return value ?? fallback;
}

/** An encrypted value cannot be read here, so it becomes one that passes the setting's check. */
function standInFor(key: string): string {
  if (key === "hostKey") return "ssh-ed25519 encrypted";
  if (key === "endpoint") return "https://encrypted.invalid";
  // Of the lists, only alerts.emails can hold secrets.
  return /^\d+$/.test(key) ? `encrypted-${key}@encrypted.invalid` : "encrypted";
}

function asPassed(setting: unknown): string {
  const json = JSON.stringify(setting, (key, value) => (typeof value?.secure === "string" ? standInFor(key) : value));
  return json.startsWith('"') ? JSON.parse(json) : json;
}
