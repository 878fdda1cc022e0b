import { existsSync, readdirSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { cached, install } from "../../infra/toolchain/cache";
import { VisibleError } from "../../spec/errors";
import { download, javaVersion } from "./java";

/** The release whose answers are recorded in test/jobs/query/recorded. */
const TRINO = "io.trino:trino-server:476:tar.gz";
const PLUGINS = ["iceberg", "geospatial", "teradata-functions"];
const JAVA_VERSIONS = [24, 25];

/** Folders that hold one folder per JDK, on Linux, on macOS, and under SDKMAN. */
const JDK_FOLDERS = ["/usr/lib/jvm", "/Library/Java/JavaVirtualMachines", join(homedir(), ".sdkman/candidates/java")];

export interface TrinoInstallation {
  java: string;
  /** The folder that holds Trino's lib/ and plugin/. */
  home: string;
}

function javaCandidates(): string[] {
  const { HEADWATER_TRINO_JAVA_HOME, JAVA_HOME } = process.env;
  if (HEADWATER_TRINO_JAVA_HOME) return [join(HEADWATER_TRINO_JAVA_HOME, "bin", "java")];
  const installed = JDK_FOLDERS.filter(existsSync).flatMap((folder) =>
    readdirSync(folder).flatMap((name) => [join(folder, name), join(folder, name, "Contents", "Home")]),
  );
  const homes = JAVA_HOME ? [JAVA_HOME, ...installed] : installed;
  return [...homes.map((home) => join(home, "bin", "java")).filter(existsSync), "java"];
}

/** A Java that Trino runs on. It is never Spark's, which must be older. */
function findTrinoJava(): string {
  const java = javaCandidates().find((each) => JAVA_VERSIONS.includes(Number.parseInt(javaVersion(each) ?? "", 10)));
  if (java) return java;
  const { HEADWATER_TRINO_JAVA_HOME: chosen } = process.env;
  throw new VisibleError(
    `Trino needs Java 25, which was not found${chosen ? ` in ${chosen}` : ""}. Install it beside Spark's Java 17 ` +
      "(openjdk-25-jre-headless, or Temurin 25), and set HEADWATER_TRINO_JAVA_HOME to its folder if it is still not found.",
  );
}

/** Trino, downloaded on first use. `python` is an interpreter that has Spark, whose Ivy does the download. */
export function trino(python: string): TrinoInstallation {
  const java = findTrinoJava();
  const home = cached("trino", [TRINO, ...PLUGINS].join(" "), (folder) => {
    process.stderr.write("Trino is a download of about 800 MB.\n");
    const archive = download(TRINO, folder, python, java);
    // The plugins share jars through hard links, so the whole archive is unpacked and then pruned.
    const unpack = ["-xzf", archive, "-C", folder, "--strip-components=1"];
    install("Trino", "tar", unpack, `Check that ${folder} has 2 GB of free space.`);
    const unused = readdirSync(join(folder, "plugin")).filter((name) => !PLUGINS.includes(name));
    for (const path of [archive, ...unused.map((name) => join(folder, "plugin", name))]) {
      rmSync(path, { recursive: true });
    }
  });
  return { java, home };
}
