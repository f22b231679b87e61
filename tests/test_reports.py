"""Faults that were reported on users' own files, each with what should be said instead."""

from collections import Counter

from tests.samples import each_case, expected, files


@each_case("reports", "causes")
def test_each_reported_fault_is_mended(case, cli):
    expect = expected(case)
    command, *options = expect["command"].split()
    plan = [case / "plan"] * (case / "plan").exists()
    outcome = cli(command, *files(case), *plan, *options, "--format", "json")
    record = outcome.json
    assert outcome.code in (
        expect["exit"] if isinstance(expect["exit"], list) else [expect["exit"]]
    )

    errors = [found for found in record["diagnostics"] if found["severity"] == "error"]
    assert len(errors) <= expect.get("most_errors", len(errors))
    if wanted := expect.get("diagnostic"):
        assert any(matches(found, wanted) for found in record["diagnostics"])

    said = record.get("explanation") or " ".join(map(text_of, record["diagnostics"]))
    assert [words for words in expect.get("says", ()) if words not in said] == []
    assert [words for words in expect.get("never_says", ()) if words in said] == []
    assert expect.get("opens_with", "") in said[:60]

    for key in expect.keys() & {"steps", "orderings"}:
        assert len(record[key]) == expect[key]
    if "cost" in expect:
        assert record["cost"] == expect["cost"]
    if "makespan" in expect:
        assert abs(record["makespan"] - expect["makespan"]) <= 0.05
    links = Counter(link["condition"] for link in record.get("links", ()))
    assert expect.get("links_for", {}).items() <= links.items()

    if unwanted := expect.get("never_prints"):
        _, out, err = cli(command, *files(case), *plan, *options)
        assert out
        assert [words for words in unwanted if words in " ".join((out + err).split())] == []


def text_of(diagnostic):
    return f"{diagnostic['message']} {diagnostic['hint']}"


def matches(found, wanted):
    return (
        wanted["severity"] in ("any", found["severity"])
        and found["file"].endswith(wanted["file"])
        and wanted["lines"][0] <= found["line"] <= wanted["lines"][1]
        and all(word in text_of(found) for word in wanted["mentions"])
    )
