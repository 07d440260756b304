"""The plans that compete with the cheapest, where the objective is time or fidelity."""

from collections.abc import Sequence

from qiskit_shuttle.machines.segmented.baselines.stock import stock_plan
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap, home_room, is_tight
from qiskit_shuttle.machines.segmented.plan import Plan
from qiskit_shuttle.machines.segmented.search.block_beam import BlockBeam
from qiskit_shuttle.machines.segmented.search.instance import Aim
from qiskit_shuttle.machines.segmented.search.meeting_beam import MeetingBeam
from qiskit_shuttle.machines.segmented.search.timed_beam import TimedBeam, clocks_of
from qiskit_shuttle.machines.segmented.search.tournament import ROOMY, Contest, Rounds, Style
from qiskit_shuttle.search.request import Request

# The styles were picked to complement each other, on the kinds of circuits of the other beams. This
# beam is slower than those and poor when it is narrow, so it makes fewer runs.
_TIMED = Contest(
    (
        Style(TimedBeam(MeetingBeam(1.25, 0, 0.8), 0.3, 0.03, tolerance=2), 1),
        Style(TimedBeam(MeetingBeam(2, 0, 0.8), 1, 0.1, tolerance=0.5), 3),
        Style(TimedBeam(MeetingBeam(1, 0, 0.8), 0.75, 0.03, tolerance=-0.25), 3),
        Style(TimedBeam(MeetingBeam(3, 1, 0.8), 0.3, 0.1, tolerance=-1), 4),
        Style(TimedBeam(MeetingBeam(2, 0, 0.7), 0.15, 0.1, tolerance=0), 1, commuting=True),
        Style(TimedBeam(MeetingBeam(2, 0, 0.7), 0.75, 0.03, tolerance=0), 2),
    ),
    (
        (),
        ((2, 4),),
        ((4, 6), (1, 16)),
        ((6, 8), (2, 24)),
        ((6, 12), (2, 24), (1, 40)),
        ((12, 16), (8, 32), (4, 64), (2, 256)),
    ),
)
_BY_BLOCKS = Contest(
    [style for style in ROOMY.styles if isinstance(style.beam, BlockBeam)], ((), *ROOMY.rounds)
)
# How many finalists are replayed, up to so many blocks. The shorter a circuit, the more the beam's
# estimate can err, and the less a replay takes. On the shortest, SABRE's plan competes too.
_FINALISTS = {40: 4, 120: 2}


def rival_plans(trap: SegmentedTrap, request: Request, cheap: Sequence[int]) -> list[Plan]:
    """Return plans that were searched for the request's objective. `cheap` is a good first row."""
    program, kept = request.free, request.placement
    pairs_up = len(trap.liz) == 1 and trap.max_crystal_size == 2 and is_tight(trap, len(cheap))
    room = home_room(trap) if pairs_up else (0, 0)
    clocks = clocks_of(trap, program, request.objective)
    contests = [(_TIMED, [Aim(request.closed, clock=clock) for clock in clocks])]
    if len(trap.liz) == 1:  # the beam by blocks needs no clock there
        rates = clocks[0][0]
        meeting = rates.merge + rates.rotation + rates.split + 2 * rates.split_price
        contests.append((_BY_BLOCKS, [Aim(request.closed, rates.rotation / (meeting or 1))] * 2))
    finalists = max([1, *(n for blocks, n in _FINALISTS.items() if len(program.pairs) <= blocks)])
    plans = [stock_plan("sabre", program, kept, request.seed)] if finalists > 2 else []
    for contest, aims in contests:
        rounds = Rounds(request, room, aims)
        field = rounds.play([cheap], contest, request.effort)
        plans += [rounds.plan(*entrant.unfold()) for entrant in field[:finalists]]
    return plans
