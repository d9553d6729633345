"""What a later release has lost of an earlier one's output. Additions are no loss."""

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def lost_values(old, new, where=""):
    """The places at which `new` lacks a value of `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            loss
            for key, value in old.items()
            for loss in (
                lost_values(value, new[key], f"{where}/{key}") if key in new else [f"{where}/{key}"]
            )
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return lost_values(dict(enumerate(old)), dict(enumerate(new)), where)
    return [] if old == new else [f"{where}: {old!r:.200} became {new!r:.200}"]


def fields(data, where=""):
    """Each place in a JSON document, and the kind of each value there that is not null."""
    if isinstance(data, dict):
        return {where}.union(*(fields(value, f"{where}/{key}") for key, value in data.items()))
    if isinstance(data, list):
        return {where, f"{where}: list"}.union(*(fields(each, f"{where}/*") for each in data))
    kind = {str: "text", bool: "boolean", int: "number", float: "number"}.get(type(data))
    return {where, f"{where}: {kind}"} if kind else {where}


def broken_calls(old, new):
    """Why a call that fits the signature `old` may not fit `new`, or mean something else."""
    before, after = ([name for name, kind, _ in each if kind in POSITIONAL] for each in (old, new))
    problems = [] if after[: len(before)] == before else [f"the order {before} became {after}"]
    defaults = {name: default for name, _, default in new}
    for name, _, default in old:
        now = defaults.pop(name, "missing")
        if now == "missing" or default not in ("required", now):
            problems.append(f"{name}={default} became {now}")
    return problems + [f"{name} is required" for name, now in defaults.items() if now == "required"]


def lost_names(old, new, where=""):
    """Compares two descriptions by `program.names`."""
    problems = []
    for name, was in old.items():
        if (now := new.get(name)) is None:
            problems.append(f"{where}{name} is gone")
            continue
        changes = lost_values(was.get("bases", {}), now.get("bases", {}), "bases")
        if "signature" in was:
            changes += broken_calls(was["signature"], now.get("signature", []))
        problems += [f"{where}{name}: {change}" for change in changes]
        problems += lost_names(was.get("members", {}), now.get("members", {}), f"{name}.")
    return problems
