"""The messages of a ROS 2 bag, MCAP or SQLite, in the order that they were recorded.

A recorder that was killed leaves no index and no metadata.yaml, so neither is used.
"""

import contextlib
import io
import os
import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import lz4.frame
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from vbpomdp_ros.errors import Error

MOST_BYTES = 1 << 30  # of one record, packed or unpacked
_MCAP, _SQLITE, _ZSTD, _ROS_1 = (
    b"\x89MCAP0\r\n",
    b"SQLite format 3",
    b"\x28\xb5\x2f\xfd",
    b"#ROSBAG",
)
_NAMES = re.compile(r".*\.(mcap|db3)(\.zstd)?", re.IGNORECASE)
_DAMAGE = (McapError, sqlite3.Error, struct.error, zstandard.ZstdError, EOFError, RuntimeError)


class Topic(NamedTuple):
    name: str
    type: str
    definition: str = ""  # as .msg text, if the bag has it


class Record(NamedTuple):
    topic: Topic
    time: float  # by the recorder's clock
    data: bytes

    @property
    def cdr(self) -> bytes:
        """A recorder may pack each message."""
        return _unpacked(self.data, "zstd") if self.data.startswith(_ZSTD) else self.data


class Bag:
    """`path` is a bag's folder, or one of its files. `damaged` has those that end too soon."""

    def __init__(self, path: Path) -> None:
        self.damaged: list[Path] = []
        try:
            folder = path.parent if path.name == "metadata.yaml" else path
            files = (
                [*filter(lambda own: _NAMES.fullmatch(own.name), folder.iterdir())]
                if folder.is_dir()
                else [path]
            )
            self._files = sorted(files, key=lambda own: (len(own.name.partition(".")[0]), own.name))
            self.topics, self.count, self.start = dict[str, Topic](), 0, 0.0
            for record in self:
                self.topics[record.topic.name] = record.topic
                self.count, self.start = self.count + 1, self.start or record.time
        except OSError as error:
            raise Error(f"{path}: cannot be read: {error.strerror}") from None
        if not files:
            raise Error(f"{path}: is no bag, as it has no .mcap or .db3 file")
        if not self.count:
            raise Error(
                f"{path}: has no message" + ", or is cut off before the first" * bool(self.damaged)
            )

    def __iter__(self) -> Iterator[Record]:
        self.damaged = []
        for file in self._files:
            try:
                with tempfile.TemporaryDirectory(prefix="vbpomdp-") as scratch:
                    yield from _records_of(file, file, Path(scratch))
            except Error:
                raise
            except (*_DAMAGE, ValueError, LookupError, OverflowError, TypeError):
                self.damaged.append(file)


def _records_of(file: Path, name: Path, scratch: Path) -> Iterator[Record]:
    with file.open("rb") as stream:
        opening = stream.read(len(_SQLITE))
        if opening.startswith(_MCAP):
            stream.seek(len(_MCAP))
            yield from _Mcap().read(stream, whole=True)
        elif opening == _SQLITE:
            yield from _sqlite(file, scratch)
        elif opening.startswith(_ZSTD) and file == name:
            stream.seek(0)
            with (scratch / "bag").open("wb") as plain, contextlib.suppress(zstandard.ZstdError):
                zstandard.ZstdDecompressor().copy_stream(stream, plain)
            yield from _records_of(scratch / "bag", name, scratch)
        elif opening.startswith(_ROS_1):
            raise Error(f"{name}: is a bag of ROS 1; convert it with rosbags-convert")
        elif _MCAP.startswith(opening) or _SQLITE.startswith(opening):
            raise EOFError
        else:
            raise Error(f"{name}: is neither an MCAP file nor an SQLite one")


class _Mcap:
    """The library's own reader drops a chunk that is cut, which may be all of a short bag."""

    def __init__(self) -> None:
        self._schemas, self._topics = dict[int, records.Schema](), dict[int, Topic]()

    def read(self, stream: IO[bytes], whole: bool) -> Iterator[Record]:
        while (head := stream.read(9)) or whole:
            code, length = struct.unpack("<BQ", head)
            if code in (Opcode.DATA_END, Opcode.FOOTER):
                return
            body = stream.read(min(length, MOST_BYTES))
            fields = ReadDataStream(io.BytesIO(body))
            if code == Opcode.CHUNK and whole:
                chunk = records.Chunk.read(fields)
                yield from self.read(io.BytesIO(_unpacked(chunk.data, chunk.compression)), False)
            if len(body) < length or not code:
                raise EOFError
            if code == Opcode.SCHEMA:
                schema = records.Schema.read(fields)
                self._schemas[schema.id] = schema
            elif code == Opcode.CHANNEL:
                self._note(records.Channel.read(fields))
            elif code == Opcode.MESSAGE:
                message = records.Message.read(fields, length)
                if topic := self._topics.get(message.channel_id):
                    yield Record(topic, message.log_time / 1e9, message.data)

    def _note(self, channel: records.Channel) -> None:
        if channel.message_encoding == "cdr" and (schema := self._schemas.get(channel.schema_id)):
            text = schema.data.decode(errors="replace") if schema.encoding == "ros2msg" else ""
            self._topics[channel.id] = Topic(_absolute(channel.topic), schema.name, text)


def _sqlite(file: Path, scratch: Path) -> Iterator[Record]:
    """The bag is never written to, so one that needs mending is copied."""
    with file.open("rb") as stream:
        page = int.from_bytes(stream.read(18)[16:], "big")
    mode, torn = "immutable=1", file.stat().st_size % (page if page > 1 else 1 << 16)
    journals = [own for end in ("-wal", "-journal") if (own := Path(f"{file}{end}")).exists()]
    if journals or torn:
        copy, mode = scratch / "mended", "mode=rw"
        for own in (file, *journals):
            shutil.copyfile(own, f"{copy}{own.name.removeprefix(file.name)}")
        os.truncate(file := copy, copy.stat().st_size - torn)  # SQLite would fill it with zeros
    with contextlib.closing(sqlite3.connect(f"{file.absolute().as_uri()}?{mode}", uri=True)) as db:
        db.execute("PRAGMA writable_schema = ON")  # which opens a file that is too short
        texts = {}
        with contextlib.suppress(sqlite3.Error):  # Humble's bags have none
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            texts = dict(db.execute(f"{query} WHERE encoding = 'ros2msg'"))
        topics = {
            number: Topic(_absolute(str(name)), str(kind), texts.get(kind, ""))
            for number, name, kind in db.execute("SELECT id, name, type FROM topics")
        }
        for number, time, data in db.execute("SELECT topic_id, timestamp, data FROM messages"):
            yield Record(topics[number], time / 1e9, bytes(data))


def _absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")


def _unpacked(data: bytes, compression: str) -> bytes:
    """As much as there is."""
    if compression == "zstd":
        reader = zstandard.ZstdDecompressor().stream_reader(data)
        parts = zip(range(MOST_BYTES >> 16), iter(lambda: reader.read(1 << 16), b""), strict=False)
        return b"".join(part for _, part in parts)
    if compression == "lz4":
        return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data, MOST_BYTES))
    if compression:
        raise Error(f"the bag's compression {compression[:20]!r} is neither zstd nor lz4")
    return data
