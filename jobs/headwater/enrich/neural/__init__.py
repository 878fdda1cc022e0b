"""A pretrained encoder that turns texts into vectors, and the table that keeps them."""

import os

# Both libraries read these as they load. onnxruntime would send telemetry, and tokenizers would start a thread per
# core in each of Spark's workers.
os.environ.update(ORT_DISABLE_TELEMETRY="1", TOKENIZERS_PARALLELISM="false")
