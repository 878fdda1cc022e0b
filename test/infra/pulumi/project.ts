/** A Pulumi project under the real CLI and engine, with its state in a folder and its account in memory. */
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { LanguageRuntimeService } from "@pulumi/pulumi/proto/language_grpc_pb";
import { GetRequiredPackagesResponse, type RunRequest, RunResponse } from "@pulumi/pulumi/proto/language_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { parse, stringify } from "yaml";
import { cacheFolder, packagePath } from "../../../spec/package";
import { run } from "../../rehearsal/processes";
import { Account } from "./account";
import { serve } from "./grpc";
import { startAws, startAwsx } from "./providers";

const FEED = { name: "notes", source: { path: "/out" }, columns: { id: "bigint" }, exports: { all: {} } };
const SFTP = { host: "sftp.partner.test", user: "acme", hostKey: "ssh-ed25519 AAAA", password: "the password" };

export class Project {
  readonly account = new Account();
  readonly faults = { dashboardsFail: false };
  readonly folder = mkdtempSync(join(tmpdir(), "headwater-engine-"));
  /** The copy of Headwater that the program imports. */
  headwater = packagePath();
  feed: object = FEED;
  /** JavaScript: more arguments for `Headwater`, and the component's name and options. */
  code = { args: "{}", name: '"headwater"', opts: "{}" };
  private stack = "dev";
  private servers: Awaited<ReturnType<typeof serve>>[] = [];
  private programOutput = "";

  constructor(private readonly cli: string) {}

  async open(settings: object): Promise<void> {
    const languageHost = serve(LanguageRuntimeService, {
      getPluginInfo: () => new PluginInfo(),
      getRequiredPackages: () => new GetRequiredPackagesResponse(),
      run: (request) => this.runProgram(request),
    });
    this.servers = await Promise.all([languageHost, startAws(this.account, this.faults), startAwsx(this.account)]);
    mkdirSync(join(this.folder, "backend"));
    writeFileSync(join(this.folder, "Pulumi.yaml"), "name: lake\nruntime: nodejs\n");
    await this.succeed("stack", "init", this.stack);
    this.configure({ "aws:region": "us-east-1", sftp: SFTP, ...settings });
  }

  close(): void {
    for (const server of this.servers) server.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Edits the stack's file. `undefined` removes a setting. */
  configure(settings: object): void {
    // The engine configures the old provider and the new one in any order, and one stand-in serves as both.
    this.account.region = settings["aws:region"] ?? this.account.region;
    const file = join(this.folder, `Pulumi.${this.stack}.yaml`);
    const { config, ...rest } = parse(readFileSync(file, "utf8"));
    const given = Object.entries(settings).map(([key, value]) => [key.includes(":") ? key : `lake:${key}`, value]);
    writeFileSync(file, stringify({ ...rest, config: { ...config, ...Object.fromEntries(given) } }));
  }

  async renameStack(name: string): Promise<void> {
    await this.succeed("stack", "rename", name);
    this.stack = name;
  }

  /** Runs a command, and gives its output and what it wrote to the account. `inline` is up by the Automation API. */
  async pulumi(...args: string[]) {
    const [host, aws, awsx] = this.servers.map(({ port }) => port);
    const env = {
      PATH: [dirname(this.cli), process.env.PATH].join(delimiter),
      HEADWATER_CACHE: cacheFolder(),
      HOME: this.folder,
      PULUMI_BACKEND_URL: `file://${this.folder}/backend`,
      PULUMI_CONFIG_PASSPHRASE: "testing",
      PULUMI_DEBUG_PROVIDERS: `aws:${aws},awsx:${awsx}`,
      PULUMI_SKIP_UPDATE_CHECK: "true",
      PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
      HTTPS_PROXY: "http://127.0.0.1:9",
    };
    const before = this.account.writes.length;
    this.programOutput = "";
    this.writeProgram();
    const client = ["up", "preview", "destroy"].includes(args[0]) ? [`--client=127.0.0.1:${host}`] : [];
    const options = { cwd: this.folder, env };
    const { status, stdout, stderr } = await (args[0] === "inline"
      ? run(process.execPath, ["inline.js"], options)
      : run(this.cli, [...args, ...client, "--non-interactive"], options));
    return { status, output: stdout + stderr + this.programOutput, writes: this.account.writes.slice(before) };
  }

  async succeed(...args: string[]) {
    const result = await this.pulumi(...args);
    if (result.status !== 0) throw new Error(`pulumi ${args.join(" ")} failed:\n${result.output.slice(-5000)}`);
    return result;
  }

  private writeProgram(): void {
    const { args, name, opts } = this.code;
    const imports = `const pulumi = require(${JSON.stringify(require.resolve("@pulumi/pulumi"))});`;
    const program = `${imports}
      const { Headwater, stackConfig } = require(${JSON.stringify(this.headwater)});
      const args = { feeds: [${JSON.stringify(this.feed)}], ...stackConfig(), ...${args} };
      module.exports = new Headwater(${name}, args, ${opts}).outputs;`;
    const inline = `${imports}
      const settings = { projectName: "lake", stackName: "${this.stack}", program: async () => require("./index.js") };
      pulumi.automation.LocalWorkspace.selectStack(settings, { workDir: "." })
        .then((stack) => stack.up())
        .catch((error) => { console.log(error.message); process.exit(1); });`;
    writeFileSync(join(this.folder, "index.js"), program);
    writeFileSync(join(this.folder, "inline.js"), inline);
  }

  /** Pulumi's Node language host is no Go module. Like it, this starts the program with the SDK's own launcher. */
  private async runProgram(request: RunRequest): Promise<RunResponse> {
    const flags = {
      monitor: request.getMonitorAddress(),
      engine: request.getArgsList()[0],
      organization: request.getOrganization(),
      project: request.getProject(),
      stack: request.getStack(),
      pwd: this.folder,
      "dry-run": request.getDryrun(),
    };
    const env = {
      ...process.env,
      PULUMI_CONFIG: JSON.stringify(Object.fromEntries(request.getConfigMap().toArray())),
      PULUMI_CONFIG_SECRET_KEYS: JSON.stringify(request.getConfigsecretkeysList()),
    };
    const launcher = require.resolve("@pulumi/pulumi/cmd/run");
    const given = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
    const { status, stdout, stderr } = await run(process.execPath, [launcher, ...given, "index.js"], {
      cwd: this.folder,
      env,
    });
    this.programOutput += stdout + stderr;
    // 32 says that the program has reported its error itself.
    return new RunResponse().setBail(status === 32).setError([0, 32].includes(status) ? "" : `Exit status ${status}`);
  }
}
