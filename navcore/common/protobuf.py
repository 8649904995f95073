"""Protobuf message classes from compiled descriptors, as generated code would pin the runtime.

tools/descriptors.py compiles each .proto file into a .desc file in the package that uses it.
"""

import os
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory


def message_classes(module_file: str, name: str) -> dict[str, Any]:
    """The classes, by name, of the messages in the descriptor `name` beside a module's file."""
    with open(os.path.join(os.path.dirname(module_file), name), "rb") as file:
        (schema,) = descriptor_pb2.FileDescriptorSet.FromString(file.read()).file
    pool = descriptor_pool.DescriptorPool()
    pool.Add(schema)
    messages = pool.FindFileByName(schema.name).message_types_by_name
    return {key: message_factory.GetMessageClass(message) for key, message in messages.items()}
