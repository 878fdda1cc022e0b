import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";

const { folder, write } = workspace();
const [copy, project] = [join(folder, "copy"), join(folder, "project")];

const run = (cwd: string, command: string, ...args: string[]): string =>
  execFileSync(command, args, { cwd, env: process.env, encoding: "utf8", stdio: "pipe" });

let packed: { filename: string; files: { path: string }[] };

beforeAll(() => {
  // Packing builds, and other tests are running from the checkout's own build.
  const isSource = (path: string) => !/^(node_modules|dist|lake|\.[^/]+)$/.test(relative(packagePath(), path));
  cpSync(packagePath(), copy, { recursive: true, filter: isSource });
  symlinkSync(packagePath("node_modules"), join(copy, "node_modules"));
  [packed] = JSON.parse(run(copy, "npm", "pack", "--json", "--silent", "--pack-destination", folder));

  // The package's declared dependencies, and no others, are linked in, so that the install needs no network.
  const { dependencies } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const links = Object.keys(dependencies).map((name) => [name, `file:${packagePath("node_modules", name)}`]);
  write("project/package.json", JSON.stringify({ dependencies: Object.fromEntries(links) }));
  run(project, "npm", "install", "--offline", "--ignore-scripts", "--no-audit", join(folder, packed.filename));
});

test("the package holds what runs, and no tests or stray files", () => {
  const wanted =
    /^(README\.md|LICENSE|package\.json|(feed|dist\/spec\/stack)\.schema\.json|bin\/.*|dist\/(cli|functions|infra|spec)\/.*\.(js|d\.ts)|jobs\/.*\.(py|txt))$/;
  const paths = packed.files.map(({ path }) => path);
  expect(paths.filter((path) => !wanted.test(path) || /\btest|rehearsal|dev\.txt/.test(path))).toEqual([]);
  expect(paths).toEqual(expect.arrayContaining(["feed.schema.json", "dist/infra/index.d.ts", "jobs/glue/ingest.py"]));
});

test("installed elsewhere, it takes a file from init to a report", () => {
  const headwater = (...args: string[]) => run(project, "npx", "--no-install", "headwater", ...args);
  write("project/drop/orders.csv", "Order ID;Status;Größe\n1;paid;1,5\n2;open;2\n3;paid;\n");
  write("project/orders.yaml", headwater("init", "drop/orders.csv"));
  expect(headwater("run", "orders.yaml", "--from", "drop", "--lake", "lake")).toContain(
    "3 loaded, 0 superseded, 0 rej",
  );
  const answer = headwater(
    "query",
    "--format",
    "json",
    "SELECT status, sum(grosse) AS n FROM orders GROUP BY 1 ORDER BY 1",
  );
  expect(JSON.parse(answer)).toEqual([
    { status: "open", n: 2 },
    { status: "paid", n: 1.5 },
  ]);
  headwater("report", "--lake", "lake", "--out", "report.html");
  expect(existsSync(join(project, "report.html"))).toBe(true);
});

test("its components import with their types", () => {
  write(
    "project/index.ts",
    `import { Headwater } from "headwater";
     // @ts-expect-error: a column's type is checked
     new Headwater("lake", { feeds: [{ name: "f", source: { path: "/" }, columns: { id: 1 } }] });
     export const make = () => new Headwater("lake", { feeds: ["feeds"] }).outputs.bucket;`,
  );
  const flags = [
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--esModuleInterop",
    "--target",
    "es2022",
    "--module",
    "commonjs",
  ];
  expect(run(project, packagePath("node_modules/.bin/tsc"), ...flags, "index.ts")).toBe("");
  expect(run(project, "node", "-p", 'typeof require("headwater").Headwater')).toBe("function\n");
});
