import { Command } from "commander";
import { examples } from "../help";
import { localEncoder } from "../local/encoder";
import { localPython, withSpark } from "../toolchain";

export function setupCommand(): Command {
  return new Command("setup")
    .description("install the Python packages and jars now, instead of on first use")
    .option("--neural", "also the neural engine's packages and its default model")
    .addHelpText("after", examples("HEADWATER_CACHE=/opt/headwater headwater setup"))
    .action(({ neural }: { neural?: boolean }) => {
      withSpark(localPython());
      if (neural) localEncoder();
    });
}
