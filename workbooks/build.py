"""Rebuilds the worked examples, the blank template and the two reference pages: python workbooks/build.py"""

import runpy
from dataclasses import replace
from pathlib import Path
from typing import Any

from xl_addin.epanet.network import locate, read_network
from xl_addin.functions import catalogue
from xl_addin.studies import common, cover
from xl_addin.studies.dosing import form
from xl_addin.studies.registry import STUDY_TYPES
from xl_addin.studies.response import form as response
from xl_addin.studies.sizing import form as sizing
from xl_addin.workbook.reference import form_reference, section_reference
from xl_addin.workbook.template import write_template

ROOT = Path(__file__).resolve().parent.parent
GENERATED = "<!-- What follows is written by workbooks/build.py. -->"

# Moghaddam, Mokhtari and Peirovi (2017), table 1, in mg/min.
PUBLISHED = {
    ("A", "1"): (650.03, 38.44, 776.57, 203.23),
    ("B", "8"): (6.31, 0, 12.51, 0.05),
    ("C", "9"): (600.13, 0.13, 300.09, 0.01),
    ("D", "22"): (0.02, 0, 0.84, 0.57),
    ("E", "29"): (0.01, 0.01, 0.1, 1.57),
    ("F", "25"): (748.51, 273.45, 400.26, 400),
}


# Masoumi, Bashi Azghadi and Afshar (2021), on Net3.
VALVES = "105 107 111 116 123 155 173 175 177 204 215 221 229 231 237 269 301 309 311 317"
HYDRANTS = (
    "40 50 60 601 61 120 129 164 169 173 179 181 183 184 187 195 204 206 208 241 249 257 259 261 263 265 267 269 "
    "271 273 275"
)

# Tabesh and Karimzadeh, table 5 (case 1) and table 2.
SIX_NODES_MM = (151, 302, 113, 151, 226, 113, 226)
FIVE_NODES_MM = (114, 178, 114, 56, 56, 52, 142, 52)


def example(
    network: str, settings: dict[Any, object], tables: dict[Any, Any], notes: list[str], study_type: str = "dosing"
) -> bytes:
    path = locate(network, ROOT / "workbooks")
    assert path
    kind = STUDY_TYPES[study_type]
    filling = kind.fill(read_network(path))
    settings = {**filling.settings, common.NETWORK_FILE: network, **settings}
    return write_template(
        kind.form, replace(filling, settings=settings, tables={**filling.tables, **tables}, notes=notes)
    )


def cherry_hill() -> bytes:
    return example(
        "cherry_hill.inp",
        {form.BULK_DECAY: 0.5, form.WALL_DECAY: 0, form.DURATION: 14, form.CHECK_STEP: 60},
        {
            form.BOOSTERS: [(node, "mass", 0, 800, "fixed", name) for name, node in PUBLISHED],
            form.OWN_SCHEDULE: [(node, *doses) for (_, node), doses in PUBLISHED.items()],
        },
        [
            "Cherry Hill and Brushy Plains, Connecticut: the US EPA's example network 2, with six mass boosters.",
            "Own schedule holds the schedule of Moghaddam, Mokhtari and Peirovi (2017), table 1. The booster sites "
            "and the demand patterns are our reconstruction of that paper's, so the comparison is close but not "
            "exact. The paper minimises deviation: choose that Objective to compare like with like.",
            "Check step is 60 minutes, as in the paper. For a schedule that you mean to use, clear it, so that the "
            "limits hold between the hours too.",
        ],
    )


def cherry_hill_sites() -> bytes:
    costs = {form.MAX_STATIONS: 6, form.STATION_COST: 500, form.CHLORINE_COST: 8}
    return example(
        "cherry_hill.inp",
        {form.BULK_DECAY: 0.5, form.WALL_DECAY: 0, form.DURATION: 14, form.CHECK_STEP: 60, **costs},
        {form.BOOSTERS: [(form.EVERY_NODE, "mass", 0, 5000, "candidate")], form.OWN_SCHEDULE: []},
        [
            "Where to build boosters in Cherry Hill and Brushy Plains, the US EPA's example network 2. Every node is a "
            "candidate, and the best sites are found for one to six stations.",
            "The two costs are made up. Clear them both to choose by chlorine alone.",
            "To keep a station that is already built, add its node to Boosters with the Status fixed.",
        ],
    )


def three_reservoirs() -> bytes:
    constant = {"West": 0.256, "East": 0.258, "South": 0.263}
    return example(
        "three_reservoirs.inp",
        {form.OBJECTIVE: "weighted", form.MAXIMUM: 0.5},
        {
            form.BOOSTERS: [(node, "concentration", 0, 0.5, "fixed") for node in constant],
            form.OWN_SCHEDULE: [(node, *[dose] * 4) for node, dose in constant.items()],
        },
        [
            "A made-up network, with the limits, decay and demand pattern of the first example of Tabesh, Azadi and "
            "Rouzbahani (2011). It is not their network, but it shows the same three things.",
            "One or two sources cannot meet the limits. To see it, clear a reservoir's row in Boosters and in Own "
            "schedule. The results name the nodes that fail, and why.",
            "Three sources can. Own schedule holds the best constant doses, rounded up. To find them yourself, clear "
            "Time blocks and Own schedule.",
            "Four blocks use less chlorine than constant doses. Run the study as it is, and Summary shows the saving.",
        ],
    )


def net3() -> bytes:
    return example(
        "Net3",
        {form.BULK_DECAY: 0.5, form.WALL_DECAY: 0},
        {
            form.BOOSTERS: [
                ("River", "concentration", 0, 4, "fixed"),
                ("Lake", "concentration", 0, 4, "fixed"),
                *((tank, "flow-paced", 0, 4, "fixed", f"Tank {tank} outlet") for tank in "123"),
            ]
        },
        [
            "The US EPA's example network 3, which comes with WNTR: two sources and three tanks. The decay is assumed.",
            "Water stays in the tanks for days, so each has a booster on its outlet. Clear those three rows to see "
            "how much more the two sources would need alone.",
        ],
    )


def net3_response() -> bytes:
    return example(
        "Net3",
        {
            response.DETECTION: "11:00",
            response.RESPONSE: "12:00",
            response.SAMPLING: 60,
            response.DEMAND_MODEL: "demand-driven",
        },
        {
            response.INCIDENTS: [("101", 280_200, "08:00", "14:00")],
            response.SENSORS: [(node,) for node in ("15", "35", "145", "225", "255")],
            response.VALVES: [(link,) for link in VALVES.split()],
            response.HYDRANTS: [(node, 3.473) for node in HYDRANTS.split()],
        },
        [
            "The case of Masoumi, Bashi Azghadi and Afshar (2021), on the US EPA's example network 3. The entry node, "
            "its hours, the sensors, the response time, the 20 valves and the 31 hydrants are the paper's.",
            "The paper gives neither the rate of entry nor the hydrants' flow. We assume 280,200 mg/min and 3.473 L/s. "
            "We also assume hourly sampling. Together these give 81.2 kg with no action, against the paper's 81.3.",
            "The paper's sensors detect at 10:55, which is 11:00 on hourly steps, and it gives no threshold. So that "
            "time is entered. Clear it to use the sensors, which at 0.01 mg/L see the contaminant an hour sooner.",
            "The paper sets no limit on pressure. To repeat it, enter none as the Minimum pressure, and ga as the "
            "Method. Its best plans then drive pressure far below zero, and each gets a warning.",
        ],
        "response",
    )


def reliability_six_node() -> bytes:
    return example(
        "reliability_six_node.inp",
        {
            sizing.MINIMUM_DIAMETER: 100,
            sizing.MAXIMUM_DIAMETER: 800,
            sizing.COST_COEFFICIENT: 0.0001233,
            sizing.COST_EXPONENT: 2,
            sizing.MINIMUM_PRESSURE: 5,
            sizing.MAXIMUM_PRESSURE: 60,
            sizing.MINIMUM_VELOCITY: 0.01,
            sizing.MAXIMUM_VELOCITY: 5,
            sizing.SYSTEM_RELIABILITY: 65,
            sizing.DEMAND_MODEL: "pressure-driven",
            sizing.REQUIRED_PRESSURE: 20,
        },
        {sizing.CATALOGUE: [], sizing.OWN_DESIGN: list(zip("1234567", SIX_NODES_MM, strict=True))},
        [
            "Example 2 of Tabesh and Karimzadeh, as its case 1. The layout is deduced from the paper's table of flows.",
            "Own design holds the paper's diameters, which cost 32,612. They miss the system reliability of 65% by "
            "a little, here and in the paper's own table 5.",
            "For case 2, enter 80 as the Node reliability. For case 3, enter 20 as the Minimum pressure. For case 4, "
            "enter velocities of 0.3 and 2.",
            "For cases 5 to 9, add a row under Loadings: the Case Fire, a Node from 2 to 6, a Demand of 250 and a "
            "Reliability of 80. Enter each as the Node for one design that meets all five.",
            "To see what more reliability costs, enter 8 as Front designs.",
        ],
        "sizing",
    )


def reliability_five_node() -> bytes:
    return example(
        "reliability_five_node.inp",
        {
            sizing.MINIMUM_DIAMETER: 50,
            sizing.COST_COEFFICIENT: round(343.06 / 1000**1.24, 9),
            sizing.COST_EXPONENT: 1.24,
            sizing.DEMAND_MODEL: "pressure-driven",
            sizing.REQUIRED_PRESSURE: 15,
        },
        {
            sizing.CATALOGUE: [],
            sizing.NODES: [("1", 34.5, 38), ("2", 41, 86), ("3", 34.5, 38), ("4", 34, 68)],
            sizing.OWN_DESIGN: list(zip("12345678", FIVE_NODES_MM, strict=True)),
        },
        [
            "Example 1 of Tabesh and Karimzadeh, after Guercio and Xu (1997). A metre of pipe costs 343.06 D ^ 1.24 "
            "with D in metres, which is converted here for D in mm.",
            "The paper gives neither the Required pressure nor the Minimum diameter. We assume 15 m and 50 mm.",
            "Own design holds the paper's diameters, for which it gives a cost of 151,000. In EPANET they miss some "
            "limits on pressure by up to 1 m.",
        ],
        "sizing",
    )


def built() -> dict[Path, bytes]:
    makers = [cherry_hill, cherry_hill_sites, three_reservoirs, net3, net3_response]
    makers += [reliability_six_node, reliability_five_node]
    makers += runpy.run_path(str(ROOT / "workbooks" / "build_models.py"))["EXAMPLES"]
    files = {ROOT / "workbooks" / f"{make.__name__}.xlsx": make() for make in makers}
    for name, kind in STUDY_TYPES.items():
        files[ROOT / "templates" / f"{name}.xlsx"] = write_template(kind.form, kind.fill(None))
    forms = [f"## {kind.form.title}\n\n{form_reference(kind.form, [cover.SECTION])}" for kind in STUDY_TYPES.values()]
    forms.append(f"## Every type of study\n\n{section_reference(cover.SECTION)}")
    for name, parts in {"workbook": forms, "functions": [catalogue.reference()]}.items():
        page = ROOT / "docs" / f"{name}.md"
        written = page.read_text(encoding="utf-8").partition(GENERATED)[0] + GENERATED
        files[page] = ("\n\n".join([written, *parts]) + "\n").encode()
    return files


if __name__ == "__main__":
    for path, content in built().items():
        path.write_bytes(content)
        print(path.relative_to(ROOT))
