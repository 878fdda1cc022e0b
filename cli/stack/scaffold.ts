import { readFileSync } from "node:fs";
import { packagePath } from "../../spec/package";

const PROGRAM = `import { Headwater, stackConfig } from "headwater";

// Every file in feeds/ is a feed. The rest comes from the stack's file, such as Pulumi.dev.yaml.
const lake = new Headwater("headwater", { feeds: ["feeds"], ...stackConfig() });

export const { bucket, database, workgroup, alertTopic, egressAddress, feeds } = lake.outputs;
`;

const FEED = `# yaml-language-server: $schema=../node_modules/headwater/feed.schema.json
# An example. \`headwater init FILE\` writes a feed that fits one of your partner's files.
name: orders
source:
  path: /outbound/orders
  include: ["*.csv"]
columns:
  order_id: bigint
  ordered_on: date
  amount: decimal(12,2)
key: [order_id]
views:
  by_day:
    columns: { ordered_on: date, orders: bigint }
    sql: SELECT ordered_on, count(*) AS orders FROM orders GROUP BY 1
    chart: { type: line, x: ordered_on, y: orders }
`;

const stackFile = (project: string, own: string): string =>
  `# yaml-language-server: $schema=node_modules/headwater/dist/spec/stack.schema.json
# \`pulumi up\` stops while an example value is left, and says what to set.
config:
  aws:region: us-east-1
  ${project}:${own}
  ${project}:schedule: cron(0 2 * * ? *)
  ${project}:sftp:
    host: sftp.example.com
    user: EXAMPLE-USER
    hostKey: ssh-ed25519 EXAMPLE-HOST-KEY
    privateKey: EXAMPLE-PRIVATE-KEY
`;

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

/** The files of a Pulumi project that uses Headwater, by path. `headwater` is where npm finds the package. */
export function scaffold(project: string, headwater: string): Record<string, string> {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const pinned = (versions: Record<string, string>, ...names: string[]): object =>
    Object.fromEntries(names.map((name) => [name, versions[name]]));
  return {
    "Pulumi.yaml": `name: ${JSON.stringify(project)}\nruntime: nodejs\nmain: index.ts\n`,
    "Pulumi.dev.yaml": stackFile(project, "protect: false # `pulumi destroy` deletes the data too"),
    "Pulumi.prod.yaml": stackFile(project, "protect: true # the data outlives the stack"),
    "index.ts": PROGRAM,
    "feeds/orders.yaml": FEED,
    "package.json": json({
      name: project,
      private: true,
      dependencies: { ...pinned(dependencies, "@pulumi/aws", "@pulumi/pulumi"), headwater },
      devDependencies: pinned(devDependencies, "@types/node", "typescript"),
    }),
    "tsconfig.json": json({
      compilerOptions: {
        target: "es2022",
        module: "commonjs",
        moduleResolution: "node",
        esModuleInterop: true,
        skipLibCheck: true,
        strict: true,
      },
      files: ["index.ts"],
    }),
    ".gitignore": "node_modules/\n/lake/\n",
  };
}
