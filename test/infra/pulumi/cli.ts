import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached, install } from "../../../infra/toolchain/cache";
import { packagePath } from "../../../spec/package";

const VERSION = "v3.277.0";
const COMMAND = "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi";
const RELEASED = "4c2cd61";

/** The Pulumi CLI, built from its Go module on first use. */
export function pulumiCli(): string {
  const folder = cached("pulumi", VERSION, (target) => {
    // `go install` refuses that module's replace directives, so a module of our own requires it.
    mkdirSync(target);
    writeFileSync(join(target, "go.mod"), "module headwater/pulumi\n");
    const go = (what: string, ...args: string[]) =>
      install(what, "env", ["CGO_ENABLED=0", "go", "-C", target, ...args], "This needs Go 1.26 or later on the PATH.");
    go("the Pulumi CLI's Go modules", "get", `${COMMAND}@${VERSION}`);
    const unoptimised = "-gcflags=all=-N -l -dwarf=false"; // It builds in about half the time.
    const version = `-ldflags=-s -w -X github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=${VERSION}`;
    go("the Pulumi CLI", "build", "-mod=mod", unoptimised, version, "-o", "pulumi", COMMAND);
  });
  return join(folder, "pulumi");
}

/** Builds the released Headwater in a folder, from this repository's history. */
export function buildReleased(folder: string): string {
  mkdirSync(folder);
  const archive = execFileSync("git", ["archive", RELEASED], { cwd: packagePath(), maxBuffer: 1 << 28 });
  execFileSync("tar", ["-x"], { cwd: folder, input: archive });
  symlinkSync(packagePath("node_modules"), join(folder, "node_modules"));
  execFileSync(process.execPath, ["scripts/build.mjs"], { cwd: folder });
  return folder;
}
