import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ofType } from "../infra/support";
import type { Account } from "./account";
import { arn, keyCalls } from "./calls";
import { type Ended, outputOf, run } from "./processes";
import { type Runtimes, SITE_PACKAGES } from "./runtimes";

/** Runs a declared job as Glue does: from S3, in its role, with its arguments and those that Glue adds. */

export interface JobRun {
  account: Account;
  runtimes: Runtimes;
  /** A cluster's address. Without it, Spark runs in one process. */
  master?: string;
  /** Outlasts the run. */
  folder: string;
  // biome-ignore lint/suspicious/noExplicitAny: the resource's inputs
  job: any;
  workflow: Record<"--WORKFLOW_NAME" | "--WORKFLOW_RUN_ID", string>;
  runId: string;
  /** Ends the job, as stopping its workflow run does. */
  signal: AbortSignal;
}

const JAVA_OPTIONS = [
  "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC",
  "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote", // Verifying Spark's classes slows every start.
  "-Dhttps.proxyHost=127.0.0.1 -Dhttps.proxyPort=9",
].join(" ");

const RUN_SCRIPT = `
import runpy, sys
del sys.argv[0]
try:
    runpy.run_path(sys.argv[0], run_name="__main__")
except SystemExit as error:
    raise RuntimeError("Glue fails a run that exits, whatever the status") from error
`;

export async function runJob(jobRun: JobRun): Promise<Ended> {
  const { account, job, workflow, folder, signal } = jobRun;
  const role = basename(job.roleArn);
  const cwd = mkdtempSync(join(folder, "run-"));
  const download = async (address: string): Promise<string> => {
    writeFileSync(join(cwd, basename(address)), await account.as(role).s3("GET", address));
    return join(cwd, basename(address));
  };
  const isShell = job.command.name === "pythonshell";
  const logs = job.defaultArguments["--custom-logGroup-prefix"] ?? `/aws-glue/${isShell ? "python-jobs" : "jobs"}`;
  await writeLogs(account, role, `${logs}/output`, `${logs}/error`);

  const script = await download(job.command.scriptLocation);
  const { launcher, args, env, extras } = await (isShell ? pythonShell : spark)(jobRun, download);
  const given = Object.entries<string>({ ...job.defaultArguments, ...workflow, ...extras }).flat();
  const options = {
    cwd,
    signal,
    env: { ...account.environmentOf(role), HOME: cwd, PYTHONDONTWRITEBYTECODE: "1", ...env },
  };
  return run(launcher, [...args, script, ...given], options);
}

/** The service writes a run's logs, in the run's role. */
export async function writeLogs(account: Account, role: string, ...groups: string[]): Promise<void> {
  for (const group of groups) {
    const resource = arn("logs", `log-group:${group}:log-stream:run`);
    const key = ofType(account.stack, "LogGroup").find(({ inputs }) => inputs.name === group)?.inputs.kmsKeyId;
    const calls = ["logs:CreateLogStream", "logs:PutLogEvents"].map((action) => ({ action, resource }));
    await account.allows(role, [...calls, ...keyCalls("logs", key, "GenerateDataKey")]);
  }
}

/** Python Shell passes no job name, and has boto3 only in its analytics set. */
async function pythonShell({ runtimes, job }: JobRun) {
  expect(job.command.pythonVersion).toBe("3.9");
  const args = [...(job.defaultArguments["library-set"] === "analytics" ? [] : ["-S"]), "-c", RUN_SCRIPT];
  return { launcher: runtimes.shell, args, env: { PYTHONPATH: join(__dirname, "fakes/shell") }, extras: {} };
}

async function spark(jobRun: JobRun, download: (address: string) => Promise<string>) {
  const { runtimes, job, folder, master = "local[2]" } = jobRun;
  expect(job.glueVersion).toBe("6.0");
  const given = job.defaultArguments;
  const bundle = given["--additional-python-modules"] && (await download(given["--additional-python-modules"]));
  if (bundle) expect(given["--python-modules-installer-option"]).toBe("--no-index");
  const python = await pythonWith(bundle, jobRun);
  const args = [
    ...["--master", master, ...sparkSettings(jobRun).flatMap((setting) => ["--conf", setting])],
    ...(given["--extra-py-files"] ? ["--py-files", await download(given["--extra-py-files"])] : []),
  ];
  const SPARK_HOME = runtimes.sparkHome;
  const env = { SPARK_HOME, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: python, REHEARSAL_BOOKMARKS: folder };
  const extras = { "--JOB_NAME": job.name, "--JOB_RUN_ID": jobRun.runId };
  return { launcher: join(SPARK_HOME, "bin/spark-submit"), args, env, extras };
}

/** Glue installs a job's bundle before every run. To save time, runs with the same bundle share one installation. */
async function pythonWith(bundle: string | undefined, { runtimes, folder }: JobRun): Promise<string> {
  const digest = bundle ? createHash("sha256").update(readFileSync(bundle)).digest("hex") : "plain";
  const cwd = join(folder, `python-${digest}`);
  const python = join(cwd, "venv/bin/python");
  if (existsSync(cwd)) return python;
  await outputOf(runtimes.spark, ["-m", "venv", "--without-pip", join(cwd, "venv")]);
  const provided = [dirname(runtimes.sparkHome), join(__dirname, "fakes/spark")];
  writeFileSync(join(cwd, "venv", SITE_PACKAGES, "glue.pth"), provided.join("\n"));
  if (bundle) {
    await outputOf(python, ["-m", "zipfile", "--extract", bundle, cwd]);
    const install = ["install", "--no-index", "--no-compile", "--find-links=wheels", "-r", "wheels/requirements.txt"];
    await outputOf(python, ["-m", "pip", "--isolated", "--disable-pip-version-check", ...install], { cwd });
  }
  return python;
}

function sparkSettings({ account, runtimes, job }: JobRun): string[] {
  const given = job.defaultArguments;
  const jars = given["--datalake-formats"] === "iceberg" ? runtimes.icebergJars : [];
  const variables = Object.entries(account.environmentOf(basename(job.roleArn))).filter(([, value]) => value);
  return [
    ...["spark.driver.host=127.0.0.1", "spark.ui.enabled=false", "spark.sql.shuffle.partitions=2"],
    ...["driver", "executor"].flatMap((side) => [
      `spark.${side}.extraJavaOptions=${JAVA_OPTIONS}`,
      `spark.${side}.extraClassPath=${jars.join(":")}`,
    ]),
    ...variables.map(([name, value]) => `spark.executorEnv.${name}=${value}`),
    ...(given["--conf"]?.split(" --conf ") ?? []),
  ];
}
