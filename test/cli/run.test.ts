import { existsSync } from "node:fs";
import { join } from "node:path";
import { sourceAt } from "../../cli/local/origin";
import { program } from "../../cli/main";
import { resolveFeed } from "../../spec/feed/load";
import { notesWorkspace, RUN } from "./notes-feed";

const { folder, headwater, withEnv } = notesWorkspace();

test.each([
  [["run", "absent", "--from", "drop"], 2, /no such file/],
  [["run", "notes"], 2, /with --from/],
  [["run", "notes", "--from", "ftp://host/x"], 2, /cannot read ftp/],
  [["run", "notes", "--from", "sftp://me:secret@127.0.0.1/x"], 2, /^Keep the password out of --from/],
  [["run", "notes", "--only", "enrich"], 2, /no enrich stage/],
  [[...RUN, "--settle", "soon"], 2, /Use a number/],
  [["run", "notes", "--from", "absent", "--lake", "other"], 1, /There is no folder/],
])("%j ends with %i", (args, status, message) => {
  expect(headwater(...args)).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(existsSync(join(folder, "other/logs"))).toBe(false);
});

test("--from takes an address, one file, or a folder that holds the lake", () => {
  const { source } = resolveFeed({ name: "f", source: { path: "/out" }, columns: { a: "int" } });
  const knownHosts = join(folder, "drop/notes.txt");
  const at = (from: string) => sourceAt(from, source, { knownHosts, lake: join(folder, "my [lake]") });
  expect(at("sftp://a@b.c@[::1]:2222/x y/#1").origin).toMatchObject({ user: "a@b.c", host: "::1", path: "/x y/#1" });
  expect(at("sftp://me@127.0.0.1").origin).toMatchObject({ port: 22, path: "/out" });
  expect(at(join(folder, "drop/good.csv")).source).toMatchObject({ include: ["good.csv"], exclude: ["*/*"] });
  expect(at(folder).source.exclude).toEqual(["my [[]lake]/*"]);
});

test("doctor names what is missing", () => {
  const { status, stdout } = withEnv({ HEADWATER_PYTHON: "absent" }, "doctor");
  expect(status).toBe(1);
  expect(stdout).toMatch(/^ok +Node .*\nFAILED +Python .*Install Python.*\nok +Java /);
});

test.each(program().commands.map((command) => command.name()))("%s --help has an example", async (name) => {
  const root = program();
  let help = "";
  const writeOut = (text: string) => {
    help += text;
  };
  for (const command of root.commands) command.configureOutput({ writeOut });
  await expect(root.parseAsync([name, "--help"], { from: "user" })).rejects.toMatchObject({ exitCode: 0 });
  expect(help).toMatch(new RegExp(`Examples?:\\n.*headwater ${name}`));
});
