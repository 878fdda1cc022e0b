import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { Command, Option } from "commander";
import { examples } from "../help";
import { streamQuery } from "../query/engine";
import { FORMATS } from "../query/formats";
import { type EngineName, engineOption } from "../query/process";

interface Options {
  lake: string;
  format: keyof typeof FORMATS;
  engine: EngineName;
}

export function queryCommand(): Command {
  return new Command("query")
    .description("run Athena SQL over a local lake")
    .argument("<sql>", "a SELECT, SHOW TABLES or DESCRIBE; - reads it from standard input")
    .option("--lake <dir>", "the lake's folder", "lake")
    .addOption(new Option("--format <format>", "how to print the rows").choices(Object.keys(FORMATS)).default("table"))
    .addOption(engineOption())
    .addHelpText(
      "after",
      examples(
        'headwater query --lake lake "SHOW TABLES"',
        'headwater query --lake lake --format csv "SELECT * FROM crimes_by_district" > districts.csv',
        'headwater query --lake lake --engine trino "SELECT approx_distinct(block) FROM crimes"',
      ),
    )
    .action(async (sql: string, { lake, format, engine }: Options) => {
      const onWarning = (warning: string): void => void process.stderr.write(`warning: ${warning}\n`);
      const parts = streamQuery(lake, sql === "-" ? await text(process.stdin) : sql, { engine, onWarning });
      try {
        await pipeline(FORMATS[format](parts), process.stdout, { end: false });
      } catch (error) {
        // A reader such as `head` may have seen enough.
        if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
      }
    });
}
