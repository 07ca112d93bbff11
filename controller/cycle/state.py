"""Everything that a group remembers from one cycle to the next.

It is stored as JSON, so a field that is added needs a default, and none may change meaning.
"""

from dataclasses import dataclass, field

from controller.estimation.condenser import Condenser
from controller.estimation.history import History
from controller.estimation.learning import Learning
from controller.estimation.meter import Meter, Unmodelled
from controller.estimation.observer import Belief
from controller.estimation.smoothing import Ratio, Wander
from controller.planning.curtail import Curtailment
from controller.planning.paper import Levels
from controller.planning.staging import Turns
from controller.safety.alarms import Alarms
from controller.safety.guard import FIRST_FLOOR_CAUTION_K, Caution, Outlook
from controller.safety.register import Register
from controller.safety.states import Authority
from controller.safety.validate import Memory
from controller.signals.plan import Plan


@dataclass
class Planning:
    plan: Plan | None = None
    guard: Outlook | None = None
    due_s: float = 0.0
    waiting_since_s: float | None = None  # for the economic planner
    response_cap_kw: float | None = None  # of a demand-response window in this period
    response_from_s: float = 0.0  # when that window starts
    trim_kw: float = 0.0  # below a firm cap, at which the feedback aims
    levels: Levels = field(default_factory=Levels)
    aim_c: float | None = None  # the air that the last poll steered for, if it was in control
    sure_c: float | None = None  # what a power cap and the write budget left of that
    move_k: float = 0.0  # by how much it last moved the thermostats
    guarded: float = 0.0  # the share of the last hours in which the guard overruled the plan
    turns: Turns = field(default_factory=Turns)


@dataclass
class GroupState:
    now_s: float = 0.0  # monotonic: the sum of every cycle's elapsed time
    estimated_s: float = 0.0  # the last healthy poll
    compressors_kw: float = 0.0  # at that poll, measured or else modelled
    plant: tuple[float, ...] = ()  # the settings that the estimates rest on
    authority: Authority = field(default_factory=Authority)
    alarms: Alarms = field(default_factory=Alarms)
    memory: Memory = field(default_factory=Memory)
    belief: Belief = field(default_factory=Belief)
    learning: Learning = field(default_factory=Learning)
    caution: Caution = field(default_factory=Caution)
    floor_caution: Caution = field(default_factory=lambda: Caution(FIRST_FLOOR_CAUTION_K))
    loads: History = field(default_factory=History)
    condensing: History = field(default_factory=History)  # as it would be at the usual loading
    condenser: Condenser = field(default_factory=Condenser)
    others: History = field(default_factory=History)  # the site's power, less this group's
    rest: History = field(default_factory=History)  # less every group's, where they plan jointly
    unmodelled: Unmodelled = field(default_factory=Unmodelled)
    weather: dict[str, History] = field(default_factory=dict)
    curtailment: Curtailment = field(default_factory=Curtailment)
    meter: Meter = field(default_factory=Meter)
    power: Ratio = field(default_factory=Ratio)
    ua_wander: Wander = field(default_factory=Wander)
    power_wander: Wander = field(default_factory=Wander)
    planning: Planning = field(default_factory=Planning)
    register: Register = field(default_factory=Register)
    room_register: Register = field(default_factory=Register)
    panel_registers: dict[str, Register] = field(default_factory=dict)  # by tag
    first_beat_s: float | None = 0.0  # authority.ready_s at the first heartbeat; None before it
    beaten_s: float = 0.0  # the last heartbeat
    override_until_s: float = 0.0
    refused_s: float | None = None  # when a write was last refused, which costs a heartbeat
    spares_until_s: float = 0.0  # a booster stores no cold till then, for its high stage
