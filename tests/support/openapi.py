"""What would break a client of the released API. `make snapshot` runs this module to release another."""

import json
from pathlib import Path

SNAPSHOT = Path(__file__).parents[2] / "docs" / "openapi.json"
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")


def breaks(old, new):
    """A sentence for each request that is no longer taken, and each reply that an old client cannot read."""
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            place = f"{method.upper()} {path}"
            if after := new["paths"].get(path, {}).get(method):
                yield from _Comparison(old, new).operation(place, before, after)
            else:
                yield f"{place} is gone"


def _inputs(operation):
    """The parameters and bodies, as the fields of one object."""
    parameters, body = operation.get("parameters", []), operation.get("requestBody", {})
    fields = {parameter["name"]: parameter["schema"] for parameter in parameters}
    fields |= {media: content.get("schema", {}) for media, content in body.get("content", {}).items()}
    required = [parameter["name"] for parameter in parameters if parameter.get("required")]
    return {"properties": fields, "required": required + ["body"] * body.get("required", False)}


def _outputs(operation):
    return {
        "properties": {
            f"{status} {media}": content.get("schema", {})
            for status, response in operation["responses"].items()
            for media, content in response.get("content", {"": {}}).items()
        }
    }


def _forms(schema, document):
    """The schema's alternatives, with references followed."""
    if "$ref" in schema:
        return _forms(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    if alternatives := schema.get("anyOf") or schema.get("oneOf"):
        return [form for alternative in alternatives for form in _forms(alternative, document)]
    return [schema]


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def operation(self, place, before, after):
        yield from self.schema(f"{place}: request", _inputs(before), _inputs(after), sent=True)
        yield from self.schema(f"{place}: reply", _outputs(before), _outputs(after), sent=False)

    def schema(self, place, before, after, sent):
        """Each old form of a request needs a new one that takes it; each new form of a reply, an old one."""
        olds, news = _forms(before, self.old), _forms(after, self.new)
        rows = [[(a, b) for b in news] for a in olds] if sent else [[(a, b) for a in olds] for b in news]
        for pairs in rows:
            yield from min((list(self.form(place, a, b, sent)) for a, b in pairs), key=len)

    def form(self, place, before, after, sent):
        narrow, wide = (before, after) if sent else (after, before)
        if wide.get("type") not in (narrow.get("type"), None):
            yield f"{place} has another type"
        required = set(wide.get("required", [])) - set(narrow.get("required", []))
        yield from (f"{place}.{name} is {'now' if sent else 'no longer'} required" for name in required)
        if sent:
            yield from _tightened(place, before, after)
        for name, field in before.get("properties", {}).items():
            if name in after.get("properties", {}):
                yield from self.schema(f"{place}.{name}", field, after["properties"][name], sent)
            else:
                yield f"{place}.{name} is gone"
        for key in ("items", "additionalProperties"):
            if isinstance(before.get(key), dict) and isinstance(after.get(key), dict):
                yield from self.schema(f"{place}[]", before[key], after[key], sent)


def _tightened(place, before, after):
    if "enum" in after and not ("enum" in before and set(before["enum"]) <= set(after["enum"])):
        yield f"{place} takes fewer values"
    for keys, sign in ((_CEILINGS, 1), (_FLOORS, -1)):
        for key in set(keys) & set(after):
            if key not in before or sign * after[key] < sign * before[key]:
                yield f"{place} has a tighter {key}"


if __name__ == "__main__":
    from app.main import create_app

    document = create_app().openapi()
    if SNAPSHOT.exists():
        for sentence in breaks(json.loads(SNAPSHOT.read_text()), document):
            print("This breaks clients:", sentence)
    SNAPSHOT.write_text(json.dumps(document, indent=1) + "\n")
