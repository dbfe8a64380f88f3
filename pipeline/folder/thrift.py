"""Thrift's compact protocol, in which a Parquet file's footer is written. Rewriting it needs no schema."""

from io import BytesIO
from typing import Any

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)

# A struct is `{field number: [type, value]}`, and a list `[type of its items, items]`.
Struct = dict[int, list[Any]]


def read_struct(data: BytesIO) -> Struct:
    fields, number = {}, 0
    while head := data.read(1)[0]:
        step, kind = divmod(head, 16)
        number = number + step if step else _read(data, _I16)
        # A flag is all in its type.
        fields[number] = [kind, None if kind in (_TRUE, _FALSE) else _read(data, kind)]
    return fields


def write_struct(fields: Struct) -> bytes:
    parts, last = [], 0
    for number, (kind, value) in sorted(fields.items()):
        step, last = number - last, number
        parts.append(bytes([step * 16 + kind]) if step < 16 else bytes([kind]) + _write(_I16, number))
        parts.append(b"" if kind in (_TRUE, _FALSE) else _write(kind, value))
    return b"".join(parts) + b"\0"


def _read(data: BytesIO, kind: int) -> Any:
    if kind in (_I16, _I32, _I64):
        zigzag = _read_varint(data)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind in (_LIST, _SET):
        size, item_kind = divmod(data.read(1)[0], 16)
        return [item_kind, [_read(data, item_kind) for _ in range(_read_varint(data) if size == 15 else size)]]
    if kind == _STRUCT:
        return read_struct(data)
    if kind == _MAP:
        raise ValueError("Parquet's footer has no maps")
    return data.read(_read_varint(data) if kind == _BINARY else 8 if kind == _DOUBLE else 1)


def _write(kind: int, value: Any) -> bytes:
    if kind in (_I16, _I32, _I64):
        return _varint((value << 1) ^ (value >> 63))
    if kind in (_LIST, _SET):
        item_kind, items = value
        head = bytes([min(len(items), 15) * 16 + item_kind]) + (_varint(len(items)) if len(items) >= 15 else b"")
        return head + b"".join(_write(item_kind, item) for item in items)
    if kind == _STRUCT:
        return write_struct(value)
    return _varint(len(value)) + value if kind == _BINARY else value


def _read_varint(data: BytesIO) -> int:
    number = shift = 0
    while (byte := data.read(1)[0]) >= 128:
        number, shift = number | (byte - 128) << shift, shift + 7
    return number | byte << shift


def _varint(number: int) -> bytes:
    data = bytearray()
    while number >= 128:
        number, low = divmod(number, 128)
        data.append(low + 128)
    return bytes([*data, number])
