# SPDX-License-Identifier: GPL-3.0-or-later
"""From the C library's description to a code file's content and text."""
import json
import textwrap
from typing import Any, Mapping, Union

from ... import _code
from .reading import FORMAT, SINCE_VERSION_2, VERSION, Points


def _describe_encoder(encoder: dict[str, Any], words: int) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if encoder["reads"] is not None:
        fields["interleaver"] = encoder["reads"].tolist()
    elif encoder["sections"] != words:
        fields["sections"] = encoder["sections"]
    for key in ("keep", "input_multipliers", "parity_multipliers"):
        if encoder[key] is not None:
            fields[key] = encoder[key].tolist()
    if encoder["bit_orders"] is not None:
        orders = encoder["bit_orders"].reshape(encoder["bit_order_period"], -1)
        fields["bit_orders"] = orders.tolist()
    if encoder["wrap"] > 1:
        fields["wrap"] = encoder["wrap"]
    return fields


def _describe_component(component: dict[str, Any]) -> dict[str, Any]:
    state, parity = component["next_state"], component["parity"]
    if state.shape == parity.shape == (1, 2) and state[0, 1] == 1:
        # The parity's row is (a1 a2 + a3, a2), so a3 is its difference from a3 = 0.
        a1, a2 = int(state[0, 0]), int(parity[0, 1])
        if a1 and a2:
            plain = _code.memory1(component["field_bits"], component["field_polynomial"],
                                  a1, a2, 0)
            return {"a1": a1, "a2": a2, "a3": int(parity[0, 0] ^ plain["parity"][0, 0])}
    return {"next_state": state.tolist(), "parity": parity.tolist()}


def describe(description: dict[str, Any],
             modulation: Union[str, Points]) -> dict[str, Any]:
    """A file's content for the C library's description."""
    component, words = description["component"], description["words"]
    later = {key: description[key] for key in SINCE_VERSION_2 if description[key]}
    if "shaping" in later:
        later["shaping"] = {key: value if isinstance(value, int)
                            else value[value > 0].tolist()
                            for key, value in later["shaping"].items()}
    return {
        "format": FORMAT,
        "version": VERSION if later else 1,
        "name": description["name"],
        "field": 2**component["field_bits"],
        "field_polynomial": component["field_polynomial"] or None,
        "component": _describe_component(component),
        "words": words,
        "termination": _code.TERMINATIONS[description["termination"]],
        **{key: description[key] for key in ("irregular", "shortened_bits", "crc_bits",
                                             "extension") if description[key]},
        **later,
        "iterations": description["iterations"],
        "modulation": modulation if isinstance(modulation, str) else {
            "points": [[point.real, point.imag] for point in modulation.tolist()]},
        "encoders": [_describe_encoder(each, words) for each in description["encoders"]],
    }


def _format(value: Any, indent: str) -> str:
    flat, inner = json.dumps(value), indent + "  "
    if len(flat) <= 60 or not isinstance(value, (dict, list)):
        return flat
    if isinstance(value, dict):
        members = (f"{inner}{json.dumps(key)}: {_format(item, inner)}"
                   for key, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if any(isinstance(item, (dict, list, str)) for item in value):
        body = ",\n".join(inner + _format(item, inner) for item in value)
    else:
        body = textwrap.fill(flat[1:-1], 90, initial_indent=inner,
                             subsequent_indent=inner, break_on_hyphens=False)
    return f"[\n{body}\n{indent}]"


def dumps(content: Mapping[str, Any]) -> str:
    """JSON with a field on each line, and long lists of numbers wrapped."""
    return _format(dict(content), "") + "\n"
