"""GML, GraphML and GEXF.

NetworkX's readers refuse repeated edges and missing labels in GML, and name no line in GraphML.
"""

import html.entities
import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph
from vcpop.graphs.tables.fields import is_zero
from vcpop.system.text import LineError

_GML_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]\n]|[^\s\[\]]+')
_ENTITY = re.compile(r"&(#\d+|#x[0-9a-fA-F]+|\w+);")  # `html.unescape` also takes some without a ;
NAME_KEYS = ("name", "label")  # the first that tells all nodes apart names them
SIDE_KEY = "bipartite"  # as NetworkX marks the two sides
Record = tuple[int, dict[str, str]]  # a line's number and the attributes of a node or an edge


def _assemble(nodes: list[Record], edges: list[Record]) -> Graph:
    index: dict[str, int] = {}
    for line, node in nodes:
        if "id" not in node or node["id"] in index:
            raise LineError(line, "a node needs an id of its own")
        index[node["id"]] = len(index)
    ends = []
    for line, edge in edges:
        for end in ("source", "target"):
            if edge.get(end) not in index:
                raise LineError(line, f"the edge's {end} '{edge.get(end, '')}' is not a node")
            ends.append(index[edge[end]])
    zeros = sum(is_zero([edge.get("weight", edge.get("value", "1"))]) for _, edge in edges)
    spellings = {key for _, node in nodes for key in node if key.lower() == "weight"}
    weight = max(spellings, default="weight")  # that in lower case, if it is among them
    weights = [(k, node[weight]) for k, (_, node) in enumerate(nodes) if weight in node]
    notes = [f"the weights are the attribute '{weight}'"] if len(spellings) > 1 else []
    for key in (*NAME_KEYS, "id"):
        names = [node.get(key, node["id"]) for _, node in nodes]
        if any(key in node for _, node in nodes) and len(set(names)) == len(names):
            break
    graph = Graph.from_ends(names, ends, notes, zero_weights=zeros, stated_weights=weights)
    return graph.with_sides([node.get(SIDE_KEY, "") for _, node in nodes])


def _character(entity: re.Match[str]) -> str:
    is_known = entity[1][0] == "#" or f"{entity[1]};" in html.entities.html5
    return html.unescape(entity[0]) if is_known else entity[0]


def _gml_tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _GML_TOKEN.finditer(text):
        token = match[0]
        if token != "\n" and token[0] != "#":
            yield line, token
        line += token.count("\n")


def read_gml(text: str) -> Graph:
    """The one graph among nested lists of keys and values."""
    found: dict[str, list[Record]] = {"graph": [], "node": [], "edge": []}
    open_lists: list[tuple[str, Record]] = []
    tokens = _gml_tokens(text)
    for line, key in tokens:
        if key == "]":
            if not open_lists:
                raise LineError(line, "a ] closes nothing")
            open_lists.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if value == "]" or key == "[":
            raise LineError(line, f"'{key[:40]}' has no value; is the file truncated?")
        if value == "[":
            record: Record = (line, {})
            path = [*(name for name, _ in open_lists[:3]), key]
            if path in (["graph"], ["graph", "node"], ["graph", "edge"]):
                found[key].append(record)
            open_lists.append((key, record))
        elif open_lists:
            open_lists[-1][1][1][key] = _ENTITY.sub(_character, value.strip('"'))
    if open_lists:
        name, (line, _) = open_lists[-1]
        raise LineError(line, f"'{name} [' is never closed; is the file truncated?")
    _require_one(found["graph"])
    return _assemble(found["node"], found["edge"])


def read_graphml(text: str) -> Graph:
    """The one graph of a GraphML or GEXF file. Entities are refused, as they can blow it up."""
    found: dict[str, list[Record]] = {"graph": [], "node": [], "edge": []}
    keys: dict[tuple[str, str | None], str] = {}  # the attributes' names, by their owner and id
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    open_tags: list[tuple[str, dict[str, str]]] = [("", {})] * 3
    parser = expat.ParserCreate()
    parser.buffer_text = True

    def assign(kind: str, owner: dict[str, str], key: str | None, value: str) -> None:
        if (name := keys.get((kind, key), "")).lower() == "weight":
            owner[name if kind == "node" else "weight"] = value
        elif name.lower() in (*NAME_KEYS, SIDE_KEY):
            owner[name.lower()] = value

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "hyperedge":
            raise LineError(parser.CurrentLineNumber, "hyperedges are not supported")
        if name in ("key", "attribute"):
            owner = attributes.get("for", open_tags[-1][1].get("class"))
            for kind in defaults.keys() & {owner} or defaults:
                keys[kind, attributes.get("id")] = attributes.get(
                    "attr.name", attributes.get("title", "")
                )
        elif name == "attvalue":
            assign(
                *open_tags[-2],
                attributes.get("for", attributes.get("id")),
                attributes.get("value", ""),
            )
        elif name in found:
            attributes = defaults.get(name, {}) | attributes
            found[name].append((parser.CurrentLineNumber, attributes))
        open_tags.append((name, attributes))

    def characters(data: str) -> None:
        (parent, owner), (name, attributes) = open_tags[-2:]
        if not (data := data.strip()):
            return
        if name == "default":
            for kind in (
                k for k in defaults if keys.get((k, owner.get("id")), "").lower() == "weight"
            ):
                assign(kind, defaults[kind], owner.get("id"), data)
        elif name == "data":
            assign(parent, owner, attributes.get("key"), data)
        elif name == "NodeLabel" and found["node"]:  # as yEd writes it
            found["node"][-1][1]["label"] = data

    def refuse_entity(*_: Any) -> None:
        raise LineError(parser.CurrentLineNumber, "XML entity declarations are not supported")

    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entity
    parser.EndElementHandler, parser.CharacterDataHandler = lambda _: open_tags.pop(), characters
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"the XML is truncated or damaged ({expat.ErrorString(error.code)})"
        raise LineError(error.lineno, cause) from None
    _require_one(found["graph"])
    return _assemble(found["node"], found["edge"])


def _require_one(graphs: list[Record]) -> None:
    if not graphs:
        raise InputError("it holds no graph")
    if len(graphs) > 1:
        raise LineError(graphs[1][0], "a second or nested graph starts here; a file must hold one")
