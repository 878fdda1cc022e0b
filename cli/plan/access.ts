import type { Declared } from "../../infra/offline/evaluate";
import { ofKind } from "./resources";

interface Statement {
  Action: string | string[];
  Resource: string | string[];
}

const READING = /^(Get|List|Describe|BatchGet|Decrypt)/;

/** What a role may do where, a line per service and kind of access. `shorten` abbreviates the stack's names. */
export function describeRoles(resources: Declared[], shorten: (name: string) => string): Map<string, string[]> {
  const policies = ofKind<{ role: string; policy: string }>(resources, "iam RolePolicy");
  return new Map(
    policies.map(({ inputs: { role, policy } }) => {
      // The policy of a role from outside Headwater may be a secret, and so masked.
      const statements = policy.startsWith("{") ? [JSON.parse(policy).Statement].flat() : [];
      return [role, describePolicy(statements, shorten)];
    }),
  );
}

function describePolicy(statements: Statement[], shorten: (name: string) => string): string[] {
  const actionsOn = new Map<string, string[]>();
  for (const { Action, Resource } of statements) {
    for (const action of [Action].flat()) {
      for (const arn of [Resource].flat()) {
        const target = `${action.split(":")[0]} ${arn.replace(/^arn(:[^:]*){4}:/, "")}`;
        actionsOn.set(target, [...(actionsOn.get(target) ?? []), action.split(":")[1] ?? ""]);
      }
    }
  }
  const targets = [...actionsOn.keys()];
  const lines = new Map<string, string[]>();
  for (const [target, actions] of actionsOn) {
    if (isOnlyAContainer(target, targets)) continue;
    const [service = "", place = ""] = target.split(/ (.*)/);
    const label = `${service} ${place === "*" ? [...new Set(actions)].join(", ") : accessOf(actions)}`;
    lines.set(label, [...(lines.get(label) ?? []), place === "*" ? "*" : shorten(place)]);
  }
  return [...lines].map(([label, places]) => `${label}: ${places.join("  ")}`).sort();
}

/** A bucket, folder, catalog or database that is granted for the sake of what it holds. */
function isOnlyAContainer(target: string, all: string[]): boolean {
  if (/^glue (catalog$|database\/)/.test(target)) return true;
  return target.startsWith("s3 ") && all.some((other) => other.startsWith(`${target}/`));
}

function accessOf(actions: string[]): string {
  const changes = actions.filter((action) => !READING.test(action));
  // Publish and InvokeFunction say more than "write".
  if (new Set(actions).size === 1 && changes[0]) return changes[0];
  const kinds = {
    read: changes.length < actions.length,
    write: changes.some((action) => !action.startsWith("Delete")),
    delete: changes.some((action) => action.startsWith("Delete")),
  };
  return Object.entries(kinds)
    .flatMap(([kind, granted]) => (granted ? [kind] : []))
    .join(", ");
}
