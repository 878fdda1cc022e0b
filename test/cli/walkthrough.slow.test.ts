// Follows docs/walkthrough.md: saves the files that it shows, runs its commands, and compares what they print.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";

type Step = { path: string; text: string } | { command: string; output: string };

function stepsIn(page: string): Step[] {
  const blocks = page.matchAll(/(?:Save this as `(\S+)`:\n\n)?```(\w+)\n(.*?)```/gs);
  return [...blocks].flatMap(([, path, language, text]): Step[] => {
    if (path) return [{ path, text }];
    if (language !== "console") return [];
    return [...text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, output]) => ({ command, output }));
  });
}

/** Three dots match any text. */
function patternOf(output: string): RegExp {
  const parts = output.split("...").map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  return new RegExp(`^${parts.join(".*")}$`, "s");
}

const { folder, write } = workspace();
const project = join(folder, "partner-lake");

// This stands for the page's first step. package.slow.test.ts tests a real installation.
beforeAll(() => {
  for (const name of ["feeds", "node_modules"]) mkdirSync(join(project, name), { recursive: true });
  write("partner-lake/package.json", "{}");
  symlinkSync(packagePath(), join(project, "node_modules/headwater"));
});

function shell(command: string) {
  const script = `headwater() { node node_modules/headwater/bin/headwater.js "$@"; }; ${command}`;
  const { status, stdout, stderr } = spawnSync("sh", ["-c", script], {
    cwd: project,
    env: process.env,
    encoding: "utf8",
  });
  return { command, status, stdout, stderr };
}

test("the walk-through leads from a file to a dashboard", () => {
  for (const step of stepsIn(readFileSync(packagePath("docs/walkthrough.md"), "utf8"))) {
    if ("path" in step) {
      write(join("partner-lake", step.path), step.text);
      continue;
    }
    const result = shell(step.command);
    expect(result).toEqual({ ...result, status: 0, stdout: expect.stringMatching(patternOf(step.output)) });
  }
  expect(readFileSync(join(project, "report.html"), "utf8")).toContain("Revenue by shop");
});
