"""Site lines from Python values."""

from rtu.site.line import quote


def compose(words: "tuple[object, ...]", options: "dict[str, object]") -> str:
    """A site line. `max_gap` stands for `max-gap`, and `from_` for `from`."""
    parts = [quote(str(word)) for word in words]
    for key in options:
        value = options[key]
        if isinstance(value, (list, tuple)):
            value = ",".join([str(item) for item in value])
        if value is not None:
            text = ("yes" if value else "no") if isinstance(value, bool) else str(value)
            parts.append(key.rstrip("_").replace("_", "-") + "=" + quote(text))
    return " ".join(parts)
