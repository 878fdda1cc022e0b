// Runs a tier of tests, Jest beside pytest: node scripts/test.mjs quick|all|engines
// `all --skip-quick` runs only what `all` adds, for when the quick tier has just passed.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";
import { developmentPython } from "../dist/cli/toolchain/index.js";

const [ANY_FILE, SLOW_FILE, ENGINE_FILE] = ["**/*.test.ts", "**/*.slow.test.ts", "**/*.engine.test.ts"];

const onPath = (name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));

/** What the slow tests need besides Node, Python and Java, with the places where they look for it. */
const SLOW_TOOLS = [
  { name: "OpenSSH's server", debianPackage: "openssh-server", paths: ["/usr/sbin/sshd"] },
  { name: "GnuPG", debianPackage: "gnupg", paths: onPath("gpg") },
  {
    name: "Chromium or Chrome",
    debianPackage: "chromium",
    paths: [
      ...["google-chrome", "chromium", "chromium-browser"].flatMap(onPath),
      "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    ],
  },
];

/** Jest selects by the name of a file, and pytest by markers. */
const TIERS = {
  quick: {
    files: [ANY_FILE, `!${SLOW_FILE}`, `!${ENGINE_FILE}`],
    markers: "not slow and not engine",
    tools: [],
    jestWorkers: 2,
  },
  slow: { files: [SLOW_FILE], markers: "slow and not engine", tools: SLOW_TOOLS },
  all: { files: [ANY_FILE, `!${ENGINE_FILE}`], markers: "not engine", tools: SLOW_TOOLS },
  engines: { files: [ENGINE_FILE], markers: "engine", tools: [] },
};

const PYTEST_FOUND_NO_TESTS = 5;

function chosenTier() {
  const { positionals, values } = parseArgs({ allowPositionals: true, options: { "skip-quick": { type: "boolean" } } });
  const [name] = positionals;
  if (positionals.length !== 1 || !Object.hasOwn(TIERS, name)) {
    console.error("Name one tier: quick, all or engines. To run single files, see docs/architecture.md.");
    process.exit(2);
  }
  return name === "all" && values["skip-quick"] ? TIERS.slow : TIERS[name];
}

function requireTools(tools) {
  const missing = tools.filter(({ paths }) => !paths.some(existsSync));
  if (missing.length === 0) return;
  console.error(`The slow tests need what this machine lacks: ${missing.map(({ name }) => name).join(", ")}.`);
  console.error(`On Debian: sudo apt-get install ${missing.map(({ debianPackage }) => debianPackage).join(" ")}`);
  console.error("`npm test` runs the quick tests, which need none of these.");
  process.exit(1);
}

/**
 * Runs a test runner and prints its progress in whole lines, so that two can share a terminal.
 * From the line that matches `summaryStart` on, its output is returned instead, to be printed when both have ended.
 */
async function run(executable, args, env, summaryStart) {
  const child = spawn(executable, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  const summary = [];
  for (const stream of [child.stdout, child.stderr]) {
    createInterface(stream).on("line", (line) => {
      if (summary.length > 0 || summaryStart.test(line)) summary.push(line);
      else console.log(line);
    });
  }
  const [status] = await once(child, "close");
  return { status, summary };
}

async function runJest({ files, jestWorkers = "50%" }) {
  // By default pytest gets the other half of the cores. A worker that has grown large is replaced between files.
  const workers = [`--maxWorkers=${jestWorkers}`, "--workerIdleMemoryLimit=1GB"];
  const args = [
    "node_modules/jest/bin/jest.js",
    "--no-colors",
    ...workers,
    "--passWithNoTests",
    "--testMatch",
    ...files,
  ];
  const { status, summary } = await run(process.execPath, args, process.env, /^(Summary of all failing|Test Suites:)/);
  return { name: "Jest", passed: status === 0, summary };
}

async function runPytest({ markers }, { executable, env }) {
  const args = ["-m", "pytest", "--color=no", "-m", markers];
  const { status, summary } = await run(executable, args, env, /^=+ (?!test session starts)/);
  return { name: "pytest", passed: status === 0 || status === PYTEST_FOUND_NO_TESTS, summary };
}

const tier = chosenTier();
requireTools(tier.tools);
const python = developmentPython();
const results = await Promise.all([runJest(tier), runPytest(tier, python)]);
for (const { name, passed, summary } of results) {
  console.log(`\n${name} ${passed ? "passed" : "FAILED"}:\n${summary.join("\n")}`);
}
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;
