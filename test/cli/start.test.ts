// A command loads only what it needs, and a Python that was started early never outlives it.
import childProcess from "node:child_process";
import { program } from "../../cli/main";
import { linesWithHeadStart } from "../../cli/python";
import { localPython } from "../../cli/toolchain";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";

const { headwater } = workspace();

afterEach(() => jest.restoreAllMocks());

test("a command that is loaded alone is the one of that name, with the same help", () => {
  for (const command of program().commands) {
    expect(program([command.name()]).commands.map((it) => it.helpInformation())).toEqual([command.helpInformation()]);
  }
});

test("a mistyped command is still compared with all the others", () => {
  expect(headwater("qeury")).toMatchObject({ status: 2, stderr: expect.stringContaining("Did you mean query?") });
});

test("the query command loads no schema before it starts Python", () => {
  const script = `require(process.argv[1]).program(["query"]); console.log(Object.keys(require.cache).join("\\n"))`;
  const loaded = childProcess.execFileSync(process.execPath, ["-e", script, packagePath("dist/cli/main.js")]);
  expect(String(loaded)).toContain("commands/query.js");
  expect(String(loaded)).not.toMatch(/node_modules\/(zod|yaml)\//);
});

test("Python has ended by the time that a failure to prepare its request is told", async () => {
  const spawn = jest.spyOn(childProcess, "spawn");
  const lines = linesWithHeadStart("query", () => Promise.reject(new Error("no request")));
  await expect(lines.next()).rejects.toThrow("no request");
  expect(spawn.mock.results.map(({ value }) => value.signalCode)).toEqual(["SIGTERM"]);
});

test("Python ends in silence if the command dies before it has sent a request", () => {
  const { executable, env } = localPython();
  const done = childProcess.spawnSync(executable, ["-m", "headwater.query"], { env, input: "", encoding: "utf8" });
  expect(done).toMatchObject({ status: 0, stdout: "", stderr: "" });
});
