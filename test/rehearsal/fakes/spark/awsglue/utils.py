import argparse


def getResolvedOptions(args, options):
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--job-bookmark-option", default="job-bookmark-disable")
    parser.add_argument("--JOB_RUN_ID")
    for option in options:
        parser.add_argument(f"--{option}", required=True)
    return vars(parser.parse_known_args(args[1:])[0])
