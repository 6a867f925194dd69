"""The inputs of a sizing study."""

from dataclasses import replace

from xl_addin.studies import common, cover
from xl_addin.workbook.fields import Field, Form, Section, Table
from xl_addin.workbook.values import Choice, Clock, Number, NumberOrNone, Text, Whole, key, percentage

SMALLEST_MM, LARGEST_MM = 50.0, 1000.0
NO_PIPE_MM = 1.0  # A file can hold no diameter of 0, so it marks a pipe that is not there with one below this.
REQUIRED_PRESSURE_M = 20.0
TIME_LIMIT_S = 300.0
EACH = "each"
ALL_TIMES = -1


class _Percent(Number):
    """Text such as 80% gives 0.8, as it does when Excel takes it for a number."""

    def parse(self, value: object, scale: float = 1.0) -> float:
        if isinstance(value, str) and (percent := percentage(value)) is not None:
            return super().parse(percent) / 100
        return super().parse(value, scale)


class _ClockOrAll(Clock):
    def parse(self, value: object, scale: float = 1.0) -> int:
        return ALL_TIMES if key(str(value)) == "all" else super().parse(value, scale)


_BORE = Number(NO_PIPE_MM, 20_000)
_PRESSURE = Number(most=10_000)
_SPEED = Number(most=100)
_PERCENT = _Percent(most=100)
_TIME = Clock("a clock time such as 18:00, where 30:00 is 6 am on the second day", 366)

MINIMUM_DIAMETER = Field[float | None](
    "Minimum diameter", _BORE, None, "The smallest pipe to use.", "mm", blank=f"the Catalogue's, or {SMALLEST_MM:g}"
)
MAXIMUM_DIAMETER = Field[float | None](
    "Maximum diameter", _BORE, None, "The largest pipe to use.", "mm", blank=f"the Catalogue's, or {LARGEST_MM:,g}"
)
COST_COEFFICIENT = Field[float | None](
    "Cost coefficient",
    Number(above_least=True),
    None,
    "With no Catalogue, any diameter can be had, and a metre of pipe costs this times (diameter in mm) ^ exponent.",
    blank="use the Catalogue",
)
COST_EXPONENT = Field[float | None](
    "Cost exponent", Number(0.1, 5), None, "The exponent in that formula.", blank="use the Catalogue"
)
MINIMUM_PRESSURE = Field(
    "Minimum pressure", NumberOrNone(_PRESSURE), 14.0, "At each junction with demand. Nodes can give others.", "m"
)
MAXIMUM_PRESSURE = Field[float | None](
    "Maximum pressure", _PRESSURE, None, "At each junction with demand.", "m", blank="no limit"
)
MINIMUM_VELOCITY = Field[float | None](
    "Minimum velocity", _SPEED, None, "In each pipe that is sized.", "m/s", blank="no limit"
)
MAXIMUM_VELOCITY = Field[float | None](
    "Maximum velocity", Number(most=100, above_least=True), None, MINIMUM_VELOCITY.help, "m/s", blank="no limit"
)
SYSTEM_RELIABILITY = Field[float | None](
    "System reliability",
    _PERCENT,
    None,
    "The least share of all demand that is delivered, allowing for the time that each pipe is out of service.",
    "%",
    blank="no limit",
)
NODE_RELIABILITY = Field[float | None](
    "Node reliability", _PERCENT, None, "The same, for each junction with demand.", "%", blank="no limit"
)
FAILURES = Field(
    "Pipe failures",
    Choice(("all", "critical")),
    "all",
    "critical speeds the search by failing only the pipes that matter most. The answer is still checked with all.",
)
FRONT_DESIGNS = Field[int | None](
    "Front designs",
    Whole(2, 30),
    None,
    "How many designs to find, from the cheapest up to the most reliable, for you to choose among.",
    blank="the cheapest alone",
)
DEMAND_MODEL = common.DEMAND_MODEL
REQUIRED_PRESSURE = Field[float | None](
    "Required pressure",
    Number(0.2, 1000),
    None,
    "Demand is met in full at this pressure. Reliability always uses it, and so does a pressure-driven model.",
    "m",
    blank=f"the file's, or {REQUIRED_PRESSURE_M:g}",
)
ZERO_FLOW_PRESSURE = Field("Zero-flow pressure", Number(most=1000), 0.0, "No water is drawn below this.", "m")
DESIGN_TIME = Field[int | None](
    "Design time", _TIME, None, "The time whose demands the pipes must always carry.", blank="the peak of demand"
)

METHOD = replace(
    common.METHOD,
    kind=Choice(("auto", "ga", "penalty")),
    help="auto is the strongest. ga is a genetic algorithm. penalty is the paper's method, and takes no Catalogue.",
)
TIME_LIMIT = replace(common.TIME_LIMIT, blank=f"{TIME_LIMIT_S:g}")
STARTS = Field[int | None](
    "Starts",
    Whole(1, 100_000),
    None,
    "How many times auto searches from a new design. More are slower and surer.",
    blank="until it stops gaining",
)

PIPE = Field("Pipe", Text("a pipe's ID"), "", "The pipe's ID in the network file.", required=True, names_link=True)
PIPES = Table("Pipes", "The pipes to size. The others keep their diameters. With no rows, all are sized.", (PIPE,))

DIAMETER = Field("Diameter", Number(most=_BORE.most), 0.0, "The inside diameter. 0 means no pipe.", "mm", required=True)
COST = Field("Cost", Number(most=1e12), 0.0, "The price of a length of it, laid.", "per m", required=True)
CATALOGUE = Table(
    "Catalogue", "The sizes that can be bought. With no rows, the cost formula is used.", (DIAMETER, COST)
)

NODE = common.NODE
OWN_PRESSURE = Field[float | None](
    "Minimum pressure", NumberOrNone(_PRESSURE), None, "At this junction.", "m", blank="the study's"
)
OWN_MAXIMUM = Field[float | None]("Maximum pressure", _PRESSURE, None, "At this junction.", "m", blank="the study's")
OWN_RELIABILITY = Field[float | None]("Reliability", _PERCENT, None, "At this junction.", "%", blank="the study's")
NODES = Table(
    "Nodes", "Optional: junctions with limits of their own.", (NODE, OWN_PRESSURE, OWN_RELIABILITY, OWN_MAXIMUM)
)

CASE = Field("Case", Text("a name"), "", "Rows with the same name make one loading.", required=True)
TIME = Field[int | None](
    "Time",
    _ClockOrAll(f"{_TIME.wanted}, or all", _TIME.days),
    None,
    "The time whose demands it starts from. The word all keeps pressure and refills the tanks through the whole run.",
    blank="the Design time",
)
FACTOR = Field[float | None]("Demand factor", Number(most=1000), None, "Multiplies those demands.", blank="1")
AT_NODE = Field[str | None](
    "Node",
    Text(f"a junction's ID, or {EACH}"),
    None,
    f"A junction, or the word {EACH} to try every junction with demand in turn and find the critical one.",
    blank="none",
    names_node=True,
)
DEMAND = Field[float | None]("Demand", Number(most=1e7), None, "Replaces that node's.", "L/s", blank="its own")
CASE_RELIABILITY = Field[float | None](
    "Reliability", _PERCENT, None, "The least at that node or, with no Node, in the system.", "%", blank="the study's"
)
CASE_PRESSURE = Field[float | None](
    "Minimum pressure",
    NumberOrNone(_PRESSURE),
    None,
    "In this loading, replaces the study's at all junctions with demand, and those under Nodes.",
    "m",
    blank="the study's",
)
LOADINGS = Table(
    "Loadings",
    "Optional: further demands, such as fires, under which the limits must hold too.",
    (CASE, TIME, FACTOR, AT_NODE, DEMAND, CASE_RELIABILITY, CASE_PRESSURE),
)

OWN_DESIGN = Table(
    "Own design",
    "Optional: the diameters that you propose. Simulate judges them. A pipe with no row has the network file's.",
    (PIPE, DIAMETER),
)

FORM = Form(
    "Pipe sizing study",
    (
        Section("Study", "Study", (common.STUDY_TYPE, common.NETWORK_FILE)),
        Section("Study", "Sizes and cost", (MINIMUM_DIAMETER, MAXIMUM_DIAMETER, COST_COEFFICIENT, COST_EXPONENT)),
        Section("Study", "Limits", (MINIMUM_PRESSURE, MAXIMUM_PRESSURE, MINIMUM_VELOCITY, MAXIMUM_VELOCITY)),
        Section("Study", "Reliability", (SYSTEM_RELIABILITY, NODE_RELIABILITY, FAILURES, FRONT_DESIGNS)),
        Section("Study", "Simulation", (DESIGN_TIME, DEMAND_MODEL, REQUIRED_PRESSURE, ZERO_FLOW_PRESSURE)),
        cover.SECTION,
        Section(
            "Search", "Any method", (METHOD, common.SEED, STARTS, TIME_LIMIT, common.MAX_EVALUATIONS, common.WORKERS)
        ),
        Section("Search", "Genetic algorithm", common.SEARCH_SECTIONS[1].fields[1:]),
    ),
    (PIPES, CATALOGUE, NODES, LOADINGS, OWN_DESIGN),
)
