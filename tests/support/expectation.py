"""Compares an answer with what a vector expects."""

TOLERANCE = 2e-5
# A vector that leaves one of these out expects it to be zero or empty.
IMPLIED = {
    "rank": 0,
    "li": 0,
    "cri": 0,
    "dropped": [],
    "warnings": [],
    "omitted": [],
    "precoders": [],
    "cqi": [],
    "subband_cqi": [],
    "beams": [],
}


def differences(want, got, path=""):
    if isinstance(want, dict):
        got = got or {}
        for key, value in (want if path.endswith(("pmi", "pmi2")) else IMPLIED | want).items():
            found = got.get(key, type(value)() if isinstance(value, (int, list)) else None)
            yield from differences(value, sorted(found) if key == "warnings" else found, f"{path}.{key}")
    elif isinstance(want, list) and isinstance(got, list) and len(want) == len(got):
        for index, pair in enumerate(zip(want, got)):
            yield from differences(*pair, f"{path}[{index}]")
    elif not (
        abs(want - got) <= TOLERANCE if isinstance(want, float) and isinstance(got, (int, float)) else want == got
    ):
        yield f"{path}: expected {str(want)[:60]}, got {str(got)[:60]}"


def failures(cases, answers):
    found = (
        (case["name"], next(differences(case["expect"], answer), None))
        for case, answer in zip(cases, answers, strict=True)
    )
    return [f"{name} {difference}" for name, difference in found if difference]
