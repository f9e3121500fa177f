import csv

import torpor


def alone(kind, stations, loads, until, out=None, seed=0, **options):
    """The results of one subnetwork by itself."""
    described = {"name": "net", "kind": kind, "stations": stations, "options": options}
    settings = {"subnetworks": [described | {"loads": loads, "buffer": "1MB"}]}
    results = torpor.run("lans", settings, until=until, out=out, seed=seed).results
    assert_conserved(results)
    return results["subnetworks"]["net"] | {"drops": results["drops"]}


def assert_conserved(results):
    for each in (results, *results["subnetworks"].values()):
        assert each["sent"] == each["delivered"] + each["dropped"] + each["in_flight"]
    assert results["dropped"] == sum(results["drops"].values())


def table(folder, name):
    with (folder / "traces" / f"{name}.csv").open(newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}
