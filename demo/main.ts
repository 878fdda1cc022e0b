// `npm start`: synthetic files, from an SFTP server on loopback, through the example feeds to a report.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { EXIT } from "../cli/exit";
import { runFeeds } from "../cli/local/run";
import { writeReport } from "../cli/report";
import { localPython } from "../cli/toolchain";
import { VisibleError } from "../spec/errors";
import { loadFeeds } from "../spec/feed/load";
import { packagePath } from "../spec/package";
import { serving } from "./server";
import { previewOf } from "./views";

const EXAMPLES = ["crimes", "complaints", "reviews", "tweets", "mentions", "letters"];
const PRINTED = ["crimes", "complaints"];

async function demonstrate(folder: string): Promise<number> {
  const [samples, lake, report] = [join(folder, "samples"), join(folder, "lake"), join(folder, "report.html")];
  const feeds = loadFeeds(EXAMPLES.map((name) => packagePath("feeds", `${name}.yaml`)));
  const { executable, env } = localPython();
  const python = { executable, env: { ...env, PYTHONPATH: packagePath() } };

  console.error(`Writing synthetic sample files into ${samples}`);
  execFileSync(executable, ["-m", "demo.samples", samples], { env: python.env, stdio: "inherit" });

  const status = await serving(python, samples, ({ url, ...keys }) => {
    console.error(`Serving them at ${url}`);
    const runs = feeds.map((feed) => ({ feed, from: `${url}/${feed.feed.name}` }));
    return runFeeds(runs, { lake, settle: 0, ...keys });
  });
  if (status !== EXIT.done && status !== EXIT.held) return status;

  const printed = feeds.map(({ feed }) => feed).filter(({ name }) => PRINTED.includes(name));
  const [preview] = await Promise.all([previewOf(printed, lake), writeReport(lake, report, "Synthetic data")]);
  console.log(`\n${preview}\n`);
  console.log(`Ask the lake yourself:\n  npx --no-install headwater query --lake .demo/lake "SHOW TABLES"\n`);
  console.log(`Open the dashboards in a browser:\n${report}`);
  return status;
}

demonstrate(packagePath(".demo")).then(
  (status) => {
    process.exitCode = status;
  },
  (error) => {
    console.error(error instanceof VisibleError ? error.message : error);
    process.exitCode = EXIT.failed;
  },
);
