"""A speech model that keeps to one thread, as each core has a process of its own."""

import onnxruntime


def one_thread_session(model: str | bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(model, options)
