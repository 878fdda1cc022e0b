"""Turns a published model into the one file that the neural engine runs. No job imports it."""

import os

# The Hub's client reads these as it loads.
os.environ.update(HF_HUB_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_UPDATE_CHECK="1", HF_HUB_DISABLE_PROGRESS_BARS="1")
