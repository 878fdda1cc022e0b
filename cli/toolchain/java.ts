import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached, digestOf, install, isWritable } from "../../infra/toolchain/cache";
import type { Program } from "../../infra/toolchain/python";
import { VisibleError } from "../../spec/errors";

/** The Iceberg that Glue 6.0 runs. */
export const ICEBERG = "org.apache.iceberg:iceberg-spark-runtime-4.1_2.13:1.11.0";

const banners = new Map<string, string>();

/** What `java -version` prints. Each call starts a JVM, so the answer is kept. */
function bannerOf(executable: string): string {
  const banner = banners.get(executable) ?? String(spawnSync(executable, ["-version"]).stderr ?? "");
  if (banner) banners.set(executable, banner);
  return banner;
}

/** The version of a `java` command, or undefined if it does not run. */
export function javaVersion(executable: string): string | undefined {
  return /version "([^"]+)"/.exec(bannerOf(executable))?.[1];
}

/** Where the archive of Spark's classes is or can be saved, unless this Java or a read-only cache rules that out. */
export function classArchive({ executable }: Program, python: string): string | undefined {
  const banner = bannerOf(executable);
  if (!banner.includes("sharing")) return undefined;
  const environment = join(python, "../..");
  const archive = join(environment, `spark-classes-${digestOf(`${banner} ${ICEBERG}`)}.jsa`);
  return existsSync(archive) || isWritable(environment) ? archive : undefined;
}

/** The Java that Spark will pick: the one in JAVA_HOME, or else on the PATH. */
const sparksJava = (): string => (process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", "java") : "java");

/** Whether Spark can run on that Java. */
export function hasJava(): boolean {
  const major = Number.parseInt(javaVersion(sparksJava()) ?? "0", 10);
  return major >= 17 && major <= 21;
}

export function findJava(): Program {
  const executable = sparksJava();
  const version = javaVersion(executable);
  if (version && hasJava()) return { executable, version };
  const found = version ? `Spark cannot run on Java ${version}` : "Java was not found";
  throw new VisibleError(`${found}. Install Java 17 (openjdk-17-jre-headless, or Temurin 17), or set JAVA_HOME to it.`);
}

/** The path of a jar in the cache, fetched on first use. */
export function jar(coordinates: string, python: string): string {
  const [, artifact = ""] = coordinates.split(":");
  const folder = cached(artifact, coordinates, (target) => {
    download(coordinates, target, python, findJava().executable);
  });
  return join(folder, `${artifact}.jar`);
}

// With POMs on, Ivy would first read every parent and imported POM: several hundred, for Trino.
const IVY_SETTINGS = `<ivysettings><settings defaultResolver="central"/>
<resolvers><ibiblio name="central" m2compatible="true" usepoms="false"/></resolvers></ivysettings>`;

/**
 * Fetches one file by its Maven coordinates, `group:artifact:version[:extension]`, and returns its path in `folder`.
 * It uses the Ivy that comes with `python`'s Spark.
 */
export function download(coordinates: string, folder: string, python: string, java: string): string {
  const [group, artifact, version, extension = "jar"] = coordinates.split(":");
  const scratch = join(folder, "ivy");
  const [settings, module] = [join(scratch, "settings.xml"), join(scratch, "ivy.xml")];
  mkdirSync(scratch, { recursive: true });
  writeFileSync(settings, IVY_SETTINGS);
  writeFileSync(
    module,
    `<ivy-module version="2.0"><info organisation="headwater" module="download"/><dependencies>
<dependency org="${group}" name="${artifact}" rev="${version}">
<artifact name="${artifact}" type="${extension}"/></dependency></dependencies></ivy-module>`,
  );
  const findSpark = "import importlib.util as u; print(u.find_spec('pyspark').submodule_search_locations[0])";
  const spark = execFileSync(python, ["-c", findSpark], { encoding: "utf8" }).trim();
  const ivy = ["-cp", join(spark, "jars", "*"), "org.apache.ivy.Main", "-settings", settings, "-cache", scratch];
  const args = [...ivy, "-ivy", module, "-retrieve", join(folder, "[artifact].[ext]")];
  install(coordinates, java, args, "Check that this machine reaches Maven Central.");
  rmSync(scratch, { recursive: true });
  return join(folder, `${artifact}.${extension}`);
}
