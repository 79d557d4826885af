"""Arrays as programming languages print them, rewritten as plain rows."""

import re
from typing import Any

from catalog.errors import InputError

# What is printed around numbers, and means nothing here: types, precisions and constructors.
_WRAPPING = re.compile(
    r",\s*(?:dtype|device|requires_grad|grad_fn|shape)=(?:\([^)]{0,40}\)|[^,)]{0,40})|(?<=[0-9.])`[0-9.]*"
    r"|(?<=[0-9.])f\b|\\\n|\(\*[^*]*\*\)|(?:#|%|//)[^\n]*"
)
_SCALAR = re.compile(r"\b(?:np|numpy)\.float\d*\(([^()]*)\)")
_CALL = re.compile(r"\b[A-Za-z_][\w.]{0,40}(?=\()")
_NESTED = re.compile(r"(?<![\w\]\[{(])[\[{(]\s{0,200}[\[{(][\s\[{(]{0,200}+[-+]?\.?[0-9]")
_TOKEN = re.compile(r"[\s,]*(?:([\[{(])|([\]})])|([^\s,\[\](){}]+))")
_DECIMAL = re.compile(r"[0-9]\.[0-9]")
_ELLIPSIS = re.compile(
    r"(?:^|[\[,]) *\.\.\.[, ]*$|[0-9,] +(?:\.\.\.|…),? +[-0-9]|^\.\.+ +\.\.\.|[⋮⋱]|<<[0-9]+>>", re.M
)
# MATLAB and R print a wide matrix in slices of columns, each under such a line.
_SLICE = re.compile(
    r"^ *(?:Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?|(?:\[,[0-9]+\] *)+) *$", re.M
)
_ROW_LABEL = re.compile(r"^ *\[[0-9]+,?\](?= +[-0-9N])", re.M)
# A printed array is never larger, and the patterns above need not run over a long trajectory.
_LONGEST = 4 * 2**20


def plain_rows(text: str) -> str:
    """The text without R's row labels, and with the slices of a wide matrix side by side."""
    if len(text) > _LONGEST:
        return text
    if (found := _ELLIPSIS.search(text)) and _DECIMAL.search(text, 0, found.end()):
        line = text.count("\n", 0, found.end()) + 1
        in_comment = re.search("[#%]", text.split("\n")[line - 1])
        if _DECIMAL.search(text, found.end() - 1) and not in_comment:
            raise InputError(f"line {line} stands for numbers that were not printed: print all")
    head, *slices = _SLICE.split(text := _ROW_LABEL.sub("", text))
    if len(slices) < 2:
        return "".join([head, *slices])
    parts = [[line for line in each.split("\n") if re.search("[0-9]|NaN", line)] for each in slices]
    if len(set(map(len, parts))) > 1:
        raise InputError("the slices of the printed matrix differ in height: the file is cut off")
    return head + "\n" + "".join(" ".join(row) + "\n" for row in zip(*parts, strict=True))


def nested_arrays(text: str) -> list[Any]:
    """The arrays in brackets within brackets, however their lines wrap, if nothing else is."""
    if len(text) > _LONGEST or not re.search(r"[\[{(]", text):
        return []
    text = _CALL.sub("", _SCALAR.sub(r"\1", _WRAPPING.sub("", text)))
    arrays, end, around = [], 0, ""
    while found := _NESTED.search(text, end):
        around += text[end : found.start()]
        array, end = _parsed(text, found.start())
        if array is None:
            return []
        arrays.append(array)
    # A title may give an energy, but three more numbers could be a point.
    return arrays if len(_DECIMAL.findall(around + text[end:])) < 3 else []


def _parsed(text: str, start: int) -> tuple[Any, int]:
    """The list that opens at `start`, or None if it holds other things than numbers; its end."""
    stack: list[list[Any]] = [[]]
    while token := _TOKEN.match(text, start):
        start = token.end()
        if token[1]:
            stack.append([])
        elif token[2]:
            done = stack.pop()
            # The brackets of a call, as in array([...]), add no level.
            stack[-1].append(done[0] if len(done) == 1 and isinstance(done[0], list) else done)
            if len(stack) == 1:
                return stack[0][0], start
        else:
            try:
                stack[-1].append(float(token[3].replace("*^", "e")))
            except ValueError:
                return None, start
    raise InputError("a bracket of the printed array is never closed: the file is cut off")
